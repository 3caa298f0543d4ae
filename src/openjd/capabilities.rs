//! The names and values that host requirements may have.

use jobexpr_compiler::spelling::{Mistakes, closest, did_you_mean};
use jobexpr_vm::excerpt;

use super::read::is_identifier;

/// The scopes in which only the schema may define capabilities.
const RESERVED_SCOPES: [&str; 4] = ["worker", "job", "step", "task"];

const STANDARD_AMOUNTS: [&str; 5] = [
    "amount.worker.vcpu",
    "amount.worker.memory",
    "amount.worker.gpu",
    "amount.worker.gpu.memory",
    "amount.worker.disk.scratch",
];

/// A host has exactly one of the values of each.
const STANDARD_ATTRIBUTES: [(&str, &[&str]); 2] = [
    ("attr.worker.os.family", &["linux", "windows", "macos"]),
    ("attr.worker.cpu.arch", &["x86_64", "arm64"]),
];

/// A name of the form `[vendor:]prefix.scope[.more...]`. Case does not matter in it.
pub(super) struct CapabilityName<'a> {
    pub(super) vendor: Option<&'a str>,
    /// All that follows the vendor.
    unqualified: &'a str,
    /// `amount` or `attr`.
    prefix: &'a str,
    scope: &'a str,
}

impl<'a> CapabilityName<'a> {
    /// The error is a message.
    pub(super) fn parse(name: &'a str, prefix: &'a str) -> Result<Self, String> {
        let (vendor, unqualified) =
            name.split_once(':').map_or((None, name), |(vendor, rest)| (Some(vendor), rest));
        match unqualified.split('.').collect::<Vec<_>>()[..] {
            [first, scope, ..]
                if first.eq_ignore_ascii_case(prefix)
                    && unqualified.split('.').chain(vendor).all(is_identifier) =>
            {
                Ok(Self { vendor, unqualified, prefix, scope })
            }
            _ => {
                Err(format!("{} must have the form '{prefix}.name' or 'vendor:{prefix}.name'", excerpt(name)))
            }
        }
    }

    /// Whether the schema defines it, apart from the vendor.
    pub(super) fn is_standard(&self) -> bool {
        self.standard_names().any(|name| name.eq_ignore_ascii_case(self.unqualified))
    }

    /// A message, if the name is in a reserved scope and the schema does not define it.
    pub(super) fn scope_fault(&self) -> Option<String> {
        let scope = RESERVED_SCOPES.iter().find(|scope| scope.eq_ignore_ascii_case(self.scope))?;
        if self.is_standard() {
            return None;
        }
        let prefix = self.prefix;
        let advice = match closest(self.unqualified, self.standard_names(), Mistakes::Typos) {
            Some(name) => did_you_mean(name),
            None => format!("put a capability of your own in another scope, such as '{prefix}.custom'"),
        };
        let name = excerpt(self.unqualified);
        Some(format!("{name} is not a standard capability, and '{prefix}.{scope}' is reserved; {advice}"))
    }

    fn standard_names(&self) -> impl Iterator<Item = &'static str> {
        let attributes = STANDARD_ATTRIBUTES.map(|(name, _)| name);
        STANDARD_AMOUNTS.into_iter().chain(attributes).filter(|name| name.starts_with(self.prefix))
    }
}

/// The schema's spelling of an attribute that it defines, and the values that it lists.
pub(super) fn standard_attribute(name: &str) -> Option<(&'static str, &'static [&'static str])> {
    STANDARD_ATTRIBUTES.into_iter().find(|(standard, _)| standard.eq_ignore_ascii_case(name))
}

pub(super) fn is_attribute_value(value: &str) -> bool {
    value.starts_with(|first: char| first.is_ascii_alphabetic() || first == '_')
        && value.chars().all(|c| c.is_ascii_alphanumeric() || matches!(c, '_' | '-'))
}
