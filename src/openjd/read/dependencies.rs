//! Dependencies between steps.

use std::collections::{HashMap, HashSet};

use jobexpr_vm::excerpt;

use super::Reader;
use super::object::Field;
use crate::openjd::model::{Name, Place, Step};
use crate::source::Rule;

/// How many steps of a cycle its message names.
const MAX_STEPS_SHOWN: usize = 8;

struct Edge<'a> {
    target: usize,
    place: &'a Place,
}

#[derive(Clone, Copy)]
enum Visit {
    NotYet,
    OnPath {
        depth: usize,
    },
    /// Either finished, or the start of a cycle that has been reported.
    Settled,
}

/// A step on the search's path.
struct Frame {
    step: usize,
    edges_followed: usize,
}

impl Reader<'_, '_> {
    pub(super) fn dependency_names(&mut self, field: Option<&Field<'_>>) -> Vec<Name> {
        self.optional_list(field).iter().filter_map(|item| self.dependency_name(item)).collect()
    }

    /// Fills in each step's dependencies from the names that it lists.
    pub(super) fn link_dependencies(&mut self, steps: &mut [Step], names: &[Vec<Name>]) {
        let indices = steps.iter().enumerate().rev().map(|(index, step)| (&*step.name.text, index)).collect();
        let edges: Vec<_> = names.iter().map(|names| self.edges(names, steps, &indices)).collect();
        self.report_cycles(steps, &edges);
        for (step, edges) in steps.iter_mut().zip(edges) {
            step.dependencies = edges.iter().map(|edge| edge.target).collect();
        }
    }

    fn dependency_name(&mut self, field: &Field<'_>) -> Option<Name> {
        let object = self.object(field, &["dependsOn"], &[])?;
        let field = object.get("dependsOn")?;
        self.require_quotes(field);
        Some(Name { text: self.filled_text(field)?.text.clone(), place: field.place() })
    }

    fn edges<'a>(
        &mut self,
        names: &'a [Name],
        steps: &[Step],
        indices: &HashMap<&str, usize>,
    ) -> Vec<Edge<'a>> {
        let mut targets = HashSet::new();
        let mut edges = Vec::new();
        for Name { text, place } in names {
            match indices.get(&**text) {
                Some(&target) if targets.insert(target) => edges.push(Edge { target, place }),
                Some(_) => self.report(
                    Rule::Dependency,
                    place,
                    format!("the step already depends on {}", excerpt(text)),
                ),
                // It may mean the step whose name could not be read.
                None if indices.contains_key("") => {}
                None => {
                    let hint = self.suggestions.hint(text, || steps.iter().map(|step| &*step.name.text));
                    self.report(
                        Rule::Dependency,
                        place,
                        format!("there is no step named {}{hint}", excerpt(text)),
                    );
                }
            }
        }
        edges
    }

    /// A depth-first search with its own stack. Cycles that start at the same step count as one fault.
    fn report_cycles(&mut self, steps: &[Step], edges: &[Vec<Edge<'_>>]) {
        let mut visits = vec![Visit::NotYet; steps.len()];
        let mut path = Vec::new();
        for root in 0..steps.len() {
            let mut next = Some(root);
            while let Some(step) = next {
                match visits[step] {
                    Visit::NotYet => {
                        visits[step] = Visit::OnPath { depth: path.len() };
                        path.push(Frame { step, edges_followed: 0 });
                    }
                    Visit::OnPath { depth } => {
                        visits[step] = Visit::Settled;
                        let first_edge = &edges[step][path[depth].edges_followed - 1];
                        self.report(
                            Rule::Dependency,
                            first_edge.place,
                            describe_cycle(steps, &path[depth..]),
                        );
                    }
                    Visit::Settled => {}
                }
                next = follow_next_edge(&mut path, &mut visits, edges);
            }
        }
    }
}

/// Backs up to the nearest step with an edge left, and returns that edge's target.
fn follow_next_edge(path: &mut Vec<Frame>, visits: &mut [Visit], edges: &[Vec<Edge<'_>>]) -> Option<usize> {
    loop {
        let frame = path.last_mut()?;
        if let Some(edge) = edges[frame.step].get(frame.edges_followed) {
            frame.edges_followed += 1;
            return Some(edge.target);
        }
        visits[frame.step] = Visit::Settled;
        path.pop();
    }
}

fn describe_cycle(steps: &[Step], cycle: &[Frame]) -> String {
    let name = |frame: &Frame| excerpt(&steps[frame.step].name.text).to_string();
    let mut names: Vec<_> = cycle.iter().take(MAX_STEPS_SHOWN).map(name).collect();
    if cycle.len() > MAX_STEPS_SHOWN {
        names.push("...".to_owned());
    }
    names.extend(cycle.first().map(name));
    format!("dependencies form a cycle: {}", names.join(" -> "))
}
