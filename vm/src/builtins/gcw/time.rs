//! `time.format` and `time.parse`, between seconds since 1970 and RFC 3339. The time zones are
//! bundled, so no result depends on the host.

use jiff::civil::DateTime;
use jiff::tz::{Offset, TimeZoneDatabase};
use jiff::{SignedDuration, Timestamp};

use super::errors::tagged;
use super::parameters::function;
use crate::text::Sink;
use crate::{Builtin, Context, Result, excerpt, rates};

const EPOCH: DateTime = DateTime::constant(1970, 1, 1, 0, 0, 0, 0);

pub const FUNCTIONS: &[Builtin] = &[
    function!("time.format(seconds, zone?)", |cx, seconds: f64, zone: Option<&str>| {
        format(cx, seconds, zone.unwrap_or_default())?
    }),
    function!("time.parse(source)", |cx, text: &str| {
        cx.surcharge(text.len(), rates::BY_CHARACTER)?;
        parse(text)
            .ok_or_else(|| tagged!(Value, "{} is not a time such as 2030-01-31T09:00:00Z", excerpt(text)))?
    }),
];

fn format<'a>(cx: &mut Context<'a>, seconds: f64, zone: &str) -> Result<&'a str> {
    const LENGTH: usize = "2030-01-31T09:00:00.000000+01:00".len();
    cx.charge(4)?;
    let out_of_range = || tagged!(Value, "{seconds:e} seconds is outside the years 0 to 9999");
    let since_epoch = nearest_microsecond(seconds).ok_or_else(out_of_range)?;
    let offset = if zone.is_empty() { Offset::UTC } else { offset_in(cx, zone, since_epoch)? };
    // RFC 3339 has no seconds in an offset, though local mean times had them.
    let minutes = offset.seconds() / 60;
    // A `Timestamp` ends a day before the year 9999 does, so this counts on the calendar instead.
    let local = EPOCH.checked_add(since_epoch + SignedDuration::from_mins(minutes.into()));
    let local = local.ok().filter(|local| local.year() >= 0).ok_or_else(out_of_range)?;
    cx.write(LENGTH, |out| {
        write!(out, "{local:.6}");
        match minutes.abs() {
            0 => out.put("Z"),
            size => write!(out, "{}{:02}:{:02}", if minutes < 0 { '-' } else { '+' }, size / 60, size % 60),
        }
    })
}

fn nearest_microsecond(seconds: f64) -> Option<SignedDuration> {
    let whole = Some(seconds.floor()).filter(|whole| whole.is_finite())?;
    let fraction = ((seconds - whole) * 1e6).round() as i64;
    (whole as i64).checked_mul(1_000_000)?.checked_add(fraction).map(SignedDuration::from_micros)
}

fn offset_in(cx: &mut Context<'_>, name: &str, since_epoch: SignedDuration) -> Result<Offset> {
    cx.charge(4)?;
    // No zone changes its offset in the last days of 9999, which a `Timestamp` cannot hold.
    let instant = Timestamp::from_duration(since_epoch).unwrap_or(Timestamp::MAX);
    let zone = TimeZoneDatabase::bundled().get(name).ok().filter(|zone| !zone.is_unknown());
    Ok(zone.ok_or_else(|| tagged!(Value, "unknown time zone {}", excerpt(name)))?.to_offset(instant))
}

/// Read by hand, since jiff's parser also takes the many other forms of ISO 8601.
fn parse(text: &str) -> Option<f64> {
    const WHOLE: &str = "0000-00-00T00:00:00";
    let (whole, rest) = text.split_at_checked(WHOLE.len()).filter(|(whole, _)| has_form(whole, WHOLE))?;
    let field = |start: usize| whole[start..start + 2].parse().ok();
    let local =
        DateTime::new(whole[..4].parse().ok()?, field(5)?, field(8)?, field(11)?, field(14)?, field(17)?, 0);
    let zone =
        rest.strip_prefix('.').map_or(rest, |digits| digits.trim_start_matches(|c: char| c.is_ascii_digit()));
    let fraction = match &rest[..rest.len() - zone.len()] {
        "" => 0.0,
        digits => digits.parse().ok()?,
    };
    Some((local.ok()?.duration_since(EPOCH).as_secs() - offset_seconds(zone)?) as f64 + fraction)
}

fn offset_seconds(zone: &str) -> Option<i64> {
    let (sign, size) = match zone.split_at_checked(1)? {
        ("Z", "") => return Some(0),
        ("+", size) if has_form(size, "00:00") => (1, size),
        ("-", size) if has_form(size, "00:00") => (-1, size),
        _ => return None,
    };
    let (hours, minutes): (i64, i64) = (size[..2].parse().ok()?, size[3..].parse().ok()?);
    (hours < 24 && minutes < 60).then_some(sign * (hours * 60 + minutes) * 60)
}

/// Whether `text` is `form` with any digit for each zero.
fn has_form(text: &str, form: &str) -> bool {
    let fits = |(byte, wanted): (u8, u8)| byte == wanted || wanted == b'0' && byte.is_ascii_digit();
    text.len() == form.len() && text.bytes().zip(form.bytes()).all(fits)
}
