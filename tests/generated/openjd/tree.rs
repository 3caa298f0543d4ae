//! An expression as a tree, so that a failure can be traced to one of its parts.

use std::fmt;

#[derive(Clone, Debug)]
pub struct Expr {
    /// A name in the function library, such as `__add__`; or one of `leaf`, `[]`, `for`, `if`, `and`,
    /// `or`, `chain` and `format`, which is a whole format string.
    pub operation: String,
    /// The source, with `@` in the place of each operand.
    pub layout: String,
    pub operands: Vec<Expr>,
}

impl Expr {
    pub fn new(operation: &str, layout: impl Into<String>, operands: Vec<Self>) -> Self {
        Self { operation: operation.to_owned(), layout: layout.into(), operands }
    }

    /// A literal or a name.
    pub fn leaf(source: impl Into<String>) -> Self {
        Self::new("leaf", source, Vec::new())
    }

    pub fn list(items: Vec<Self>) -> Self {
        Self::new("[]", format!("[{}]", holes(items.len())), items)
    }

    /// A call of anything in the library, in the syntax that it has. Only a function can be a method.
    pub fn call(name: &str, mut arguments: Vec<Self>, as_method: bool) -> Self {
        let layout = match (name.strip_prefix("__").map(|name| name.trim_end_matches('_')), arguments.len()) {
            (None, count @ 1..) if as_method => format!("(@).{name}({})", holes(count - 1)),
            (None, count) => format!("{name}({})", holes(count)),
            (Some("getitem"), 2) => "(@)[@]".into(),
            (Some("getitem"), _) => "(@)[@:@:@]".into(),
            (Some(name), _) if let Some(property) = name.strip_prefix("property_") => {
                let is_number = arguments[0].layout.starts_with(|c: char| c.is_ascii_digit());
                if is_number { format!("(@).{property}") } else { format!("@.{property}") }
            }
            (Some(name), 1) => format!("({} @)", symbol(name)),
            (Some(name), _) => {
                if name.ends_with("contains") {
                    arguments.reverse();
                }
                format!("(@ {} @)", symbol(name))
            }
        };
        Self::new(name, layout, arguments)
    }

    /// `[item for variable in source if filter]`.
    pub fn comprehension(item: Self, variable: &str, source: Self, filter: Option<Self>) -> Self {
        let layout = if filter.is_some() { "[@ for @ in @ if @]" } else { "[@ for @ in @]" };
        Self::new("for", layout, [item, Self::leaf(variable), source].into_iter().chain(filter).collect())
    }

    /// The expressions that are evaluated on the way to this one.
    pub fn parts(&self) -> Vec<Self> {
        self.placed_parts().into_iter().map(|(_, part)| part).collect()
    }

    /// Each part, with the position of the operand that it comes from. The parts of a comprehension are its
    /// source, and its item and filter in each of the first turns.
    pub fn placed_parts(&self) -> Vec<(usize, Self)> {
        const TURNS: usize = 12;
        let ("for", [item, variable, source, filter @ ..]) = (&*self.operation, &self.operands[..]) else {
            return self.operands.iter().cloned().enumerate().collect();
        };
        let turns = (0..TURNS).flat_map(|turn| {
            let value = Self::call("__getitem__", vec![source.clone(), Self::leaf(turn.to_string())], false);
            let body = filter.iter().map(|filter| (3, filter)).chain([(0, item)]);
            body.map(move |(position, part)| (position, part.replacing(&variable.layout, &value)))
        });
        [(2, source.clone())].into_iter().chain(turns).collect()
    }

    fn replacing(&self, name: &str, value: &Self) -> Self {
        if self.layout == name {
            return value.clone();
        }
        let operands = self.operands.iter().map(|operand| operand.replacing(name, value)).collect();
        Self::new(&self.operation, &self.layout, operands)
    }

    /// Whether this expression, or one inside it, passes `test`.
    pub fn contains(&self, test: &impl Fn(&Self) -> bool) -> bool {
        test(self) || self.operands.iter().any(|operand| operand.contains(test))
    }
}

fn holes(count: usize) -> String {
    vec!["@"; count].join(", ")
}

fn symbol(operator: &str) -> &'static str {
    match operator {
        "add" | "pos" => "+",
        "sub" | "neg" => "-",
        "mul" => "*",
        "truediv" => "/",
        "floordiv" => "//",
        "mod" => "%",
        "pow" => "**",
        "eq" => "==",
        "ne" => "!=",
        "lt" => "<",
        "le" => "<=",
        "gt" => ">",
        "ge" => ">=",
        "not" => "not",
        "contains" => "in",
        "not_contains" => "not in",
        _ => panic!("the generator has no syntax for __{operator}__"),
    }
}

impl fmt::Display for Expr {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut pieces = self.layout.splitn(self.operands.len() + 1, '@');
        for (operand, before) in self.operands.iter().zip(&mut pieces) {
            write!(f, "{before}{operand}")?;
        }
        pieces.try_for_each(|rest| f.write_str(rest))
    }
}
