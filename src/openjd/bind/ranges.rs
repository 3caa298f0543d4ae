//! A step's task parameters: their ranges, and how those combine.

use jobexpr_vm::builtins::openjd::spelled_float;
use jobexpr_vm::types::{Shape, Types};
use jobexpr_vm::{Frozen, Value, excerpt};

use super::Binder;
use super::symbols::Stage;
use crate::openjd::model::{
    Combination, FormatString, ParameterSpace, Place, Range, TaskParameter, TaskParameterType, name_in,
};
use crate::openjd::tasks::{Axis, Space};
use crate::openjd::{caps, summary};
use crate::source::Rule;

impl TaskParameterType {
    /// The type of the values in its range.
    fn item_shape(self) -> Shape {
        match self {
            Self::Int | Self::ChunkInt => Shape::INT,
            Self::Float => Shape::FLOAT,
            Self::String | Self::Path => Shape::STRING,
        }
    }

    /// The types of `Task.Param` and `Task.RawParam`.
    pub(super) fn symbol_types(self) -> [Types; 2] {
        match self {
            Self::ChunkInt => [Types::RANGE; 2],
            Self::Path => [Types::PATH, Types::STRING],
            _ => [self.item_shape().into(); 2],
        }
    }
}

impl<'c> Binder<'c, '_, '_> {
    /// The parameters, and the space if all of it is known.
    pub fn parameter_space(
        &mut self,
        space: Option<&'c ParameterSpace>,
    ) -> (Vec<summary::TaskParameter>, Option<Space>) {
        let Some(space) = space else { return (Vec::new(), Some(Space::new(Vec::new(), 1))) };
        let (summaries, axes): (_, Vec<_>) =
            space.parameters.iter().map(|parameter| self.task_parameter(parameter)).unzip();
        let lengths: Vec<_> = axes.iter().map(|axis| axis.as_ref().map(Axis::len)).collect();
        let mut strides = vec![1; axes.len()];
        let count = space
            .combination
            .as_ref()
            .and_then(|all| self.measure(all, &lengths, 1, &mut strides, &space.place));
        let axes = axes
            .into_iter()
            .zip(strides)
            .map(|(axis, stride)| Some((axis?, stride)))
            .collect::<Option<Vec<_>>>();
        (summaries, axes.zip(count).map(|(axes, count)| Space::new(axes, count)))
    }

    /// The length of `part`. Each parameter in it gets its stride: the number of consecutive tasks
    /// that share one of its values.
    fn measure(
        &mut self,
        part: &Combination,
        lengths: &[Option<u64>],
        stride: u64,
        strides: &mut [u64],
        place: &Place,
    ) -> Option<u64> {
        match part {
            &Combination::Parameter(index) => {
                strides[index] = stride.max(1);
                lengths[index]
            }
            Combination::Product(factors) => {
                let (mut product, mut is_known) = (1_u128, true);
                for factor in factors.iter().rev() {
                    let inner = stride.saturating_mul(product.try_into().unwrap_or(u64::MAX));
                    let length = self.measure(factor, lengths, inner, strides, place);
                    (product, is_known) =
                        (product.saturating_mul(length.unwrap_or(1).into()), is_known && length.is_some());
                }
                let too_many = || format!("this step has more than {} tasks", u64::MAX);
                is_known.then(|| {
                    u64::try_from(product)
                        .map_err(|_| self.report(Rule::LimitExceeded, place, too_many()))
                        .ok()
                })?
            }
            Combination::Association(members, written) => {
                let lengths: Vec<_> = members
                    .iter()
                    .map(|member| self.measure(member, lengths, stride, strides, place))
                    .collect();
                let known: Vec<_> = lengths.iter().flatten().collect();
                if known.iter().any(|length| *length != known[0]) {
                    let found: Vec<_> = known.iter().map(ToString::to_string).collect();
                    let message = format!(
                        "the members of an association need equal lengths, but have {} values",
                        found.join(", ")
                    );
                    self.report(Rule::Combination, &written.place(self.findings.source()), message);
                    return None;
                }
                lengths.into_iter().reduce(Option::and)?
            }
        }
    }

    fn task_parameter(&mut self, parameter: &'c TaskParameter) -> (summary::TaskParameter, Option<Axis>) {
        let TaskParameter { name, kind, range, chunks } = parameter;
        let values = kind.and_then(|kind| self.range_values(range, kind.item_shape()));
        if let Some((kind, items)) = kind.zip(values.and_then(Value::as_list)) {
            self.check_range(range, kind, items, &name.place);
        }
        let mapped = match kind {
            Some(TaskParameterType::Path) => values.and_then(|raw| self.mapped(raw, &name.place)),
            _ => values,
        };
        let plain = values.zip(mapped).map(|(raw, mapped)| Axis::new(Frozen::copy_of(&[mapped, raw])));
        let value_count = plain.as_ref().map(Axis::len);
        let axis = match chunks {
            Some(chunks) => {
                let size = self.count(&chunks.default_task_count, Types::INT, 1);
                let size = self.options.chunk_size.map(u64::from).or(size);
                plain.zip(size).map(|(axis, size)| axis.chunked(size, chunks.range_constraint))
            }
            None => plain,
        };
        let summary = summary::TaskParameter {
            name: name.text.to_string(),
            kind: name_in(&TaskParameterType::NAMES, *kind),
            value_count,
            chunk_count: chunks.as_ref().and(axis.as_ref()).map(Axis::len),
            target_runtime_seconds: chunks
                .as_ref()
                .and_then(|chunks| self.seconds(chunks.target_runtime_seconds.as_ref(), 0)),
        };
        (summary, axis)
    }

    /// Reports what a farm would refuse in the resolved `items` of a range, unless reading has done so.
    fn check_range(&mut self, range: &Range, kind: TaskParameterType, items: &[Value<'c>], place: &Place) {
        let written = match range {
            Range::Items(fields) => &fields[..],
            Range::Whole(_) => &[],
        };
        if items.len() > written.len() && written.len() <= caps::RANGE_ITEMS.limit(self.extensions) {
            self.cap(place, items.len(), &caps::RANGE_ITEMS);
        }
        if let (Some(first), []) = (written.first(), items) {
            let message = "a farm refuses the job, since no value is left in this range once it is resolved";
            self.report(Rule::RefusedJob, &first.place(), message);
        }
        let longest = items.iter().filter_map(|item| item.as_str()).map(|text| text.chars().count()).max();
        let limit = caps::PARAMETER_VALUE.limit(self.extensions);
        if let Some(longest) = longest.filter(|&longest| longest > limit)
            && written.iter().all(|field| field.literal_characters().count() <= limit)
        {
            self.cap(place, longest, &caps::PARAMETER_VALUE);
        }
        if kind == TaskParameterType::Path && items.iter().any(|item| item.as_str() == Some("")) {
            match written.iter().find(|field| field.text().is_empty()) {
                Some(field) => self.report(Rule::EmptyPath, &field.place(), "a path cannot be empty"),
                None => self.report(
                    Rule::RefusedJob,
                    place,
                    "a farm refuses the job, since a path in this range is empty",
                ),
            }
        }
    }

    /// A range, or a list of `shape`.
    fn range_values(&mut self, range: &'c Range, shape: Shape) -> Option<Value<'c>> {
        let list = Types::of(shape).lists();
        let items = match range {
            Range::Whole(field) if shape == Shape::INT => {
                let value = self.value(field, Stage::Create, list | Types::RANGE | Types::STRING)?;
                let value = match value.as_str() {
                    Some(_) => self.admitted(field, value, Types::RANGE)?,
                    None => value,
                };
                return Some(value);
            }
            Range::Whole(field) => {
                let value = self.value(field, Stage::Create, list)?;
                let Some(items) = value.as_list() else {
                    self.report(
                        Rule::TypeError,
                        &field.place(),
                        "this range must be a list, or exactly one expression that gives a list",
                    );
                    return None;
                };
                // These floats print as computed floats do, not as they were written.
                items.iter().map(|&item| item.as_float().map_or(item, Value::from)).collect()
            }
            Range::Items(fields) => {
                let lists: Vec<_> = fields.iter().map(|field| self.range_item(field, shape)).collect();
                lists.into_iter().collect::<Option<Vec<_>>>().filter(|_| !fields.is_empty())?.concat()
            }
        };
        // The items were charged when their fields were evaluated.
        self.unbudgeted_arena().list(self.checker.slice(&items), list.single()?).ok()
    }

    fn range_item(&mut self, field: &'c FormatString, shape: Shape) -> Option<Vec<Value<'c>>> {
        let errors_before = self.findings.errors_raised();
        // A float is evaluated as a string and then parsed, so that it prints as it was written.
        let items =
            self.items(field, Stage::Create, if shape == Shape::FLOAT { Shape::STRING } else { shape });
        if shape == Shape::INT && field.has_expressions() && self.findings.errors_raised() == errors_before {
            let cure = match self.symbols.has_expr {
                true => "make the whole range one expression, as in \"{{ [1, Param.N] }}\"",
                false => "write range text, as in \"1,{{Param.N}}\"",
            };
            let message = format!("the Rust reference refuses an expression in a list of integers; {cure}");
            self.report(Rule::PortableSchema, &field.place(), message);
        }
        let read = |&item: &Value<'c>| match (shape, item.as_str()) {
            (Shape::STRING, _) => Some(item),
            (Shape::FLOAT, Some(text)) if field.bare_value().is_none() => {
                let arena = self.unbudgeted_arena();
                let float = spelled_float(arena, arena.str(&without_leading_zeros(text.trim())));
                float.or_else(|| {
                    self.report(
                        Rule::InvalidValue,
                        &field.place(),
                        format!("{} is not a finite number", excerpt(text)),
                    );
                    None
                })
            }
            _ => self.converted(field, item, shape.into()),
        };
        items?.iter().map(read).collect()
    }
}

fn without_leading_zeros(number: &str) -> String {
    let (sign, digits) = number.split_at(usize::from(number.starts_with(['+', '-'])));
    let zeros =
        digits.as_bytes().windows(2).take_while(|pair| pair[0] == b'0' && pair[1].is_ascii_digit()).count();
    format!("{sign}{}", &digits[zeros..])
}
