//! Comments that silence a finding: `# jobexpr: ignore CODE, CODE -- why`.

use std::collections::HashSet;

use super::{Diagnostic, FieldPath, Findings, Node, Rule, Source, Span, Style};

const MARK: &str = "jobexpr:";

/// What the comments of one YAML file silence.
#[derive(Debug, Default)]
pub(super) struct Silences {
    /// The rules that are silenced, each with the line that it is silenced on.
    lines: HashSet<(usize, Rule)>,
    /// Where the scalars are, in order. A `#` inside one starts no comment.
    scalars: Vec<Span>,
}

impl Silences {
    /// Reads the comments of the file whose tree is `root`, and reports those that cannot be understood.
    pub(super) fn read(root: &Node, findings: &mut Findings<'_>) -> Self {
        let (source, mut silences) = (findings.source(), Self::default());
        let text = source.text();
        if !text.contains(MARK) {
            return silences;
        }
        silences.collect_scalars(root, text, &mut HashSet::new());
        silences.scalars.sort_by_key(|span| span.start());
        for (start, _) in text.match_indices('#') {
            let comment = text[start + 1..].split(['#', '\n', '\r']).next().unwrap_or_default();
            let Some(request) = comment.trim_start().strip_prefix(MARK) else { continue };
            if silences.scalar_at(start).is_some() {
                continue;
            }
            let before = text[..start].trim_end_matches([' ', '\t']);
            let is_alone = before.is_empty() || before.ends_with(['\n', '\r']);
            let line = source.position(start).line + usize::from(is_alone);
            match rules_in(request) {
                Ok(rules) => silences.lines.extend(rules.into_iter().map(|rule| (line, rule))),
                Err(message) => {
                    let span = Span::new(start, start + 1 + comment.trim_end().len());
                    findings.add(Rule::BadComment, span, &FieldPath::ROOT, message);
                }
            }
        }
        silences
    }

    /// Whether a comment names the rule of `finding`. No comment can stand inside a scalar of several
    /// lines, so one for the scalar's first line covers all of it.
    pub(super) fn covers(&self, finding: &Diagnostic, source: &Source) -> bool {
        let is_silenced = |line| self.lines.contains(&(line, finding.rule()));
        is_silenced(finding.line())
            || self
                .scalar_at(finding.span().start)
                .is_some_and(|scalar| is_silenced(source.position(scalar.start()).line))
    }

    fn scalar_at(&self, offset: usize) -> Option<Span> {
        let earlier = &self.scalars[..self.scalars.partition_point(|span| span.start() <= offset)];
        earlier.last().copied().filter(|span| offset < span.end())
    }

    /// `seen` holds the addresses of the nodes so far, since aliases can repeat one very many times.
    fn collect_scalars(&mut self, node: &Node, text: &str, seen: &mut HashSet<*const Node>) {
        if !seen.insert(node) {
            return;
        }
        match node {
            Node::Scalar(scalar) if scalar.style == Style::Block => {
                // The header's line may end in a comment.
                let header = text.get(scalar.span.range()).and_then(|block| block.find(['\n', '\r']));
                let content = header.map(|length| Span::new(scalar.span.start() + length, scalar.span.end()));
                self.scalars.extend(content);
            }
            Node::Scalar(scalar) => {
                self.scalars.extend(Some(scalar.span).filter(|span| !span.range().is_empty()))
            }
            Node::List(items, _) => items.iter().for_each(|item| self.collect_scalars(item, text, seen)),
            Node::Map(entries, _) => {
                for entry in entries.iter() {
                    self.scalars.push(entry.key.span);
                    self.collect_scalars(&entry.value, text, seen);
                }
            }
        }
    }
}

/// The rules that a comment names after its `jobexpr:`.
fn rules_in(request: &str) -> Result<Vec<Rule>, String> {
    let words = request.split([' ', '\t', ',']).filter(|word| !word.is_empty());
    let mut words = words.take_while(|&word| word != "--").peekable();
    if words.next() != Some("ignore") || words.peek().is_none() {
        return Err("this comment silences nothing; write '# jobexpr: ignore CODE'".to_owned());
    }
    words.map(Rule::of_code).collect()
}
