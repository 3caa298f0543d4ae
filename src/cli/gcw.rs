//! What the command adds for Google Cloud Workflows.

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use jobexpr::{Error, ErrorKind, ExprValue, FunctionLibrary, ValueRef};

/// Adds `uuid.generate`, which the library leaves to its host because it needs random numbers.
pub fn with_host_functions(mut library: FunctionLibrary) -> FunctionLibrary {
    library.register_dynamic("uuid.generate", |args| match args.len() {
        0 => Ok(uuid::Uuid::new_v4().to_string().into()),
        count => {
            let message = format_args!("uuid.generate takes 0 arguments, not {count}");
            Err(Error::new(ErrorKind::Type, message).with_name("TypeError"))
        }
    });
    library
}

/// Turns into bytes each part of `value` that has the form `{"$bytes": "BASE64"}`.
pub fn with_bytes(value: ExprValue) -> Result<ExprValue, Error> {
    match value.as_value_ref() {
        Some(borrowed) if has_bytes(borrowed) => decoded(borrowed),
        _ => Ok(value),
    }
}

fn as_base64(value: ValueRef<'_>) -> Option<&str> {
    value.as_map().filter(|entries| entries.len() == 1).and_then(|_| value.get("$bytes")?.as_str())
}

fn has_bytes(value: ValueRef<'_>) -> bool {
    as_base64(value).is_some()
        || value.as_list().is_some_and(|mut items| items.any(has_bytes))
        || value.as_map().is_some_and(|mut entries| entries.any(|(_, item)| has_bytes(item)))
}

fn decoded(value: ValueRef<'_>) -> Result<ExprValue, Error> {
    if let Some(text) = as_base64(value) {
        let bytes = BASE64_STANDARD.decode(text).map(|bytes| ExprValue::bytes(&bytes));
        bytes.map_err(|_| Error::new(ErrorKind::Value, "the value of \"$bytes\" must be padded Base64"))
    } else if let Some(items) = value.as_list() {
        ExprValue::list(items.map(decoded).collect::<Result<Vec<_>, _>>()?)
    } else if let Some(entries) = value.as_map() {
        let entries = entries.map(|(key, item)| Ok((key, decoded(item)?)));
        ExprValue::map(entries.collect::<Result<Vec<_>, Error>>()?)
    } else {
        Ok(value.to_value())
    }
}
