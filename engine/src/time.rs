//! Superdense logical time.

use std::fmt;

/// Nanoseconds since the start of the program, or a span of them.
pub type Time = i64;

/// Later than every instant.
pub const FOREVER: Time = Time::MAX;

pub const SECOND: Time = 1_000_000_000;

/// The position of an instant: a time, and the instant's rank among those of that time.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Tag {
    pub time: Time,
    pub microstep: u32,
}

impl Tag {
    /// The first instant at `time`.
    #[inline]
    pub const fn at(time: Time) -> Tag {
        Tag { time, microstep: 0 }
    }

    #[inline]
    pub fn next_microstep(self) -> Tag {
        Tag { microstep: self.microstep.saturating_add(1), ..self }
    }

    /// The earliest tag after this one whose time is at least `time`.
    #[inline]
    pub fn then(self, time: Time) -> Tag {
        Tag::at(time).max(self.next_microstep())
    }
}

impl fmt::Display for Tag {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Duration(self.time).fmt(f)?;
        if self.microstep > 0 { write!(f, " (microstep {})", self.microstep) } else { Ok(()) }
    }
}

/// The length of a time unit, under any of its spellings.
pub fn unit(name: &str) -> Option<Time> {
    Some(match name {
        "ns" | "nsec" | "nsecs" => 1,
        "us" | "usec" | "usecs" => 1_000,
        "ms" | "msec" | "msecs" => 1_000_000,
        "s" | "sec" | "secs" | "second" | "seconds" => SECOND,
        "min" | "mins" | "minute" | "minutes" => 60 * SECOND,
        "h" | "hour" | "hours" => 3_600 * SECOND,
        "d" | "day" | "days" => 86_400 * SECOND,
        "wk" | "week" | "weeks" => 604_800 * SECOND,
        _ => return None,
    })
}

/// Multiplies a decimal such as `1.5` by `unit` without rounding through a float.
///
/// `None` if the text is no decimal or the product does not fit. Digits below a nanosecond round.
pub fn scale(decimal: &str, unit: Time) -> Option<Time> {
    if let Some(whole) = decimal.parse::<Time>().ok().filter(|_| !decimal.starts_with(['+', '-'])) {
        return whole.checked_mul(unit);
    }
    let (whole, fraction) = decimal.split_once('.').unwrap_or((decimal, ""));
    let digits = |text: &str| {
        text.chars().try_fold(0i128, |n, c| n.checked_mul(10)?.checked_add(c.to_digit(10)?.into()))
    };
    if whole.len() + fraction.len() == 0 || !fraction.bytes().all(|b| b.is_ascii_digit()) {
        return None;
    }
    let fraction = &fraction[..fraction.len().min(18)];
    let divisor = 10i128.pow(fraction.len() as u32);
    let part = (digits(fraction)? * i128::from(unit) + divisor / 2) / divisor;
    digits(whole)?.checked_mul(unit.into())?.checked_add(part)?.try_into().ok()
}

/// Reads a duration such as `30s`, `1.5 ms` or `0`.
pub fn parse_duration(text: &str) -> Option<Time> {
    let text = text.trim();
    match text.find(|c: char| c.is_alphabetic()) {
        Some(split) => scale(text[..split].trim_end(), unit(&text[split..])?),
        None => scale(text, SECOND).filter(|&time| time == 0),
    }
}

/// Displays a time as a whole number of the largest unit, up to seconds, that divides it.
#[derive(Clone, Copy, Debug)]
pub struct Duration(pub Time);

impl fmt::Display for Duration {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let units = [(SECOND, "s"), (1_000_000, "ms"), (1_000, "us")];
        match self.0 {
            FOREVER => f.write_str("forever"),
            Time::MIN => f.write_str("never"),
            time => {
                let (size, name) = units.into_iter().find(|u| time % u.0 == 0).unwrap_or((1, "ns"));
                write!(f, "{}{name}", time / size)
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn durations_are_read_exactly() {
        assert_eq!(parse_duration("0.3 s"), Some(300_000_000));
        assert_eq!(parse_duration("2min"), Some(120 * SECOND));
        assert_eq!(parse_duration("0"), Some(0));
        for bad in ["5", "s", "-1s", "1.2.3s", "1 parsec", "99999999999 weeks", "1.é s"] {
            assert_eq!(parse_duration(bad), None, "{bad}");
        }
    }

    #[test]
    fn durations_print_as_they_are_read() {
        for time in [0, 7, 1_500_000_000, 30 * SECOND, 1_001_000] {
            assert_eq!(parse_duration(&Duration(time).to_string()), Some(time));
        }
    }
}
