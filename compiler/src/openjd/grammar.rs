//! Refuses all Python that is not in section 1.1 of the specification, wherever it stands.

use jobexpr_vm::{Result, error};
use ruff_python_ast::{self as ast, CmpOp, Expr, Operator, UnaryOp};
use ruff_text_size::Ranged;

use super::{literal, span_of};
use crate::{SmallVec, Usage, descend};

/// The expression under a run of properties, and where their names are, from the left. Names are
/// read from the source, since the tree has them with keywords hidden and Unicode normalised.
#[inline]
pub fn property_chain(mut expr: &Expr) -> (&Expr, SmallVec<ruff_text_size::TextRange>) {
    let mut names = SmallVec::new();
    while let Expr::Attribute(attribute) = expr {
        names.push(attribute.attr.range());
        expr = &attribute.value;
    }
    names.reverse();
    (expr, names)
}

/// The walk over one tree.
pub struct Grammar<'s, 'u> {
    source: &'s str,
    usage: Option<&'u mut Usage>,
    loop_variables: Vec<&'s str>,
}

fn refuse(node: &impl Ranged, what: &str) -> Result<()> {
    Err(error!(Syntax, "{what}").at(span_of(node)))
}

impl<'s, 'u> Grammar<'s, 'u> {
    pub fn new(source: &'s str, usage: Option<&'u mut Usage>) -> Self {
        Self { source, usage, loop_variables: Vec::new() }
    }

    fn check_all<'e>(&mut self, exprs: impl IntoIterator<Item = &'e Expr>) -> Result<()> {
        exprs.into_iter().try_for_each(|expr| self.check(expr))
    }

    pub fn check(&mut self, expr: &Expr) -> Result<()> {
        if let Some(literal) = literal::number(self.source, expr) {
            return literal.map(drop);
        }
        descend(|| match expr {
            Expr::BooleanLiteral(_) | Expr::NoneLiteral(_) => Ok(()),
            Expr::StringLiteral(string) => literal::check_string(self.source, string),
            Expr::Name(_) | Expr::Attribute(_) => self.check_name(expr),
            Expr::BoolOp(logic) => self.check_all(&logic.values),
            Expr::If(choice) => self.check_all([&*choice.body, &choice.test, &choice.orelse]),
            Expr::List(list) => self.check_all(&list.elts),
            Expr::ListComp(comprehension) => self.check_comprehension(comprehension),
            Expr::Call(call) => self.check_call(call),
            Expr::UnaryOp(unary) if unary.op == UnaryOp::Invert => {
                refuse(expr, "the operator '~' is not supported")
            }
            Expr::UnaryOp(unary) => self.check(&unary.operand),
            Expr::BinOp(binary) if binary.op == Operator::BitOr => refuse(
                expr,
                "the operator '|' is not supported; write 'or', or for a filter a call such as upper(x)",
            ),
            Expr::BinOp(binary) if operator_name(binary.op).is_none() => {
                refuse(expr, &format!("the operator '{}' is not supported", binary.op))
            }
            Expr::BinOp(binary) => self.check_all([&*binary.left, &binary.right]),
            Expr::Compare(chain) if chain.ops.iter().any(|&op| comparison_name(op).is_none()) => {
                refuse(expr, "'is' is not supported; write == or !=")
            }
            Expr::Compare(chain) => self.check_all([&*chain.left].into_iter().chain(&chain.comparators)),
            Expr::Subscript(subscript) => match &*subscript.slice {
                Expr::Slice(slice) => {
                    let bounds =
                        [&slice.lower, &slice.upper, &slice.step].into_iter().flatten().map(|bound| &**bound);
                    self.check_all([&*subscript.value].into_iter().chain(bounds))
                }
                index => self.check_all([&*subscript.value, index]),
            },
            Expr::Tuple(_) => refuse(expr, "tuples are not supported; write a list in square brackets"),
            Expr::Generator(_) => {
                refuse(expr, "generators are not supported; write the comprehension in square brackets")
            }
            Expr::Dict(_) | Expr::DictComp(_) => refuse(expr, "dictionaries are not supported"),
            Expr::Set(_) | Expr::SetComp(_) => {
                refuse(expr, "sets are not supported; write a list in square brackets")
            }
            Expr::Lambda(_) => refuse(expr, "lambda is not supported"),
            Expr::Named(_) => refuse(expr, "assignment with ':=' is not supported; use a let binding"),
            Expr::Starred(_) => {
                refuse(expr, "unpacking with '*' is not supported; join lists with + or flatten()")
            }
            Expr::BytesLiteral(_) => refuse(expr, "bytes literals are not supported"),
            _ => refuse(expr, "this Python syntax is not part of the expression language"),
        })
    }

    fn check_name(&mut self, expr: &Expr) -> Result<()> {
        let mut root = expr;
        while let Expr::Attribute(attribute) = root {
            root = &attribute.value;
        }
        let Expr::Name(root) = root else { return self.check(root) };
        if let Some(usage) = &mut self.usage
            && let root = &self.source[root.range()]
            && !self.loop_variables.contains(&root)
            && literal::alias(root).is_none()
        {
            let (_, names) = property_chain(expr);
            usage
                .symbols
                .insert(names.iter().fold(root.to_owned(), |name, &part| name + "." + &self.source[part]));
        }
        Ok(())
    }

    fn check_call(&mut self, call: &ast::ExprCall) -> Result<()> {
        let name = match &*call.func {
            Expr::Name(name) => name.range(),
            Expr::Attribute(method) => self.check(&method.value).map(|()| method.attr.range())?,
            other => return refuse(other, "only a function or a method can be called"),
        };
        if let Some(keyword) = call.arguments.keywords.first() {
            return refuse(keyword, "keyword arguments are not supported; pass arguments by position");
        }
        if let Some(usage) = &mut self.usage {
            usage.functions.insert(self.source[name].to_owned());
        }
        self.check_all(&call.arguments.args)
    }

    fn check_comprehension(&mut self, comprehension: &ast::ExprListComp) -> Result<()> {
        let clause = match &comprehension.generators[..] {
            [clause] if clause.is_async => return refuse(clause, "'async' is not supported"),
            [clause] => clause,
            _ => return refuse(comprehension, "a comprehension has one 'for'; nest two and use flatten()"),
        };
        if let [_, second, ..] = &clause.ifs[..] {
            return refuse(second, "a comprehension has at most one 'if'; join the conditions with 'and'");
        }
        let variable = &self.source[clause.target.range()];
        if !clause.target.is_name_expr() || !is_user_identifier(variable) {
            let rule = "a loop variable is one name of ASCII letters, digits and '_' that starts with a lower-case letter or '_'";
            return refuse(&clause.target, rule);
        }
        self.check(&clause.iter)?;
        self.loop_variables.push(variable);
        self.check_all(clause.ifs.iter().chain([&*comprehension.elt]))?;
        self.loop_variables.pop();
        Ok(())
    }
}

fn is_user_identifier(name: &str) -> bool {
    name.starts_with(|c: char| c.is_ascii_lowercase() || c == '_')
        && name.is_ascii()
        && literal::alias(name).is_none()
}

/// The function that a binary operator stands for.
pub fn operator_name(operator: Operator) -> Option<&'static str> {
    Some(match operator {
        Operator::Add => "__add__",
        Operator::Sub => "__sub__",
        Operator::Mult => "__mul__",
        Operator::Div => "__truediv__",
        Operator::FloorDiv => "__floordiv__",
        Operator::Mod => "__mod__",
        Operator::Pow => "__pow__",
        _ => return None,
    })
}

/// The function that a comparison stands for.
pub fn comparison_name(operator: CmpOp) -> Option<&'static str> {
    Some(match operator {
        CmpOp::Eq => "__eq__",
        CmpOp::NotEq => "__ne__",
        CmpOp::Lt => "__lt__",
        CmpOp::LtE => "__le__",
        CmpOp::Gt => "__gt__",
        CmpOp::GtE => "__ge__",
        CmpOp::In => "__contains__",
        CmpOp::NotIn => "__not_contains__",
        CmpOp::Is | CmpOp::IsNot => return None,
    })
}
