//! The time column: durations, bare numbers, or timestamps counted from the first row.

use super::cells::{shown, with_decimal_point};
use cellr_host::time::{self, Duration, SECOND, Time};
use jiff::civil::DateTime;
use jiff::tz::Offset;

/// A bare number from here on (the year 2001) is a Unix timestamp, not thirty years of trace.
const UNIX_TIMES: Time = 1_000_000_000 * SECOND;

/// Formats in which the day cannot be taken for the month.
const DATES: [&str; 7] =
    ["%Y-%m-%d", "%Y/%m/%d", "%d.%m.%Y", "%d-%b-%Y", "%d %b %Y", "%b %d %Y", "%b %d, %Y"];
const CLOCKS: [&str; 4] = ["%H:%M:%S%.f", "%H:%M", "%I:%M:%S%.f %p", "%I:%M %p"];

#[derive(Default)]
pub struct Times {
    /// The first row's timestamp, in nanoseconds; `Some(None)` if that row had a duration.
    origin: Option<Option<i128>>,
    latest: Time,
    /// The date of the first row, if its day and month could be either way round.
    doubtful_date: Option<String>,
    /// Known from a date that can be read only one way.
    day_first: Option<bool>,
}

fn civil(moment: DateTime) -> Option<i128> {
    Some(Offset::UTC.to_timestamp(moment).ok()?.as_nanosecond())
}

fn with_any_clock(text: &str, date: &str) -> Option<i128> {
    CLOCKS
        .iter()
        .find_map(|clock| DateTime::strptime(format!("{date} {clock}"), text).ok())
        .and_then(civil)
}

impl Times {
    /// `unit` is that of a bare number.
    pub fn read(&mut self, text: &str, unit: Time, decimal_commas: bool) -> Result<Time, String> {
        let text = text.trim();
        let counted = |time: Time| (i128::from(time), time >= UNIX_TIMES);
        let (value, is_timestamp) = match time::scale(text, unit) {
            Some(time) => counted(time),
            None if text.starts_with('-') => {
                return Err(format!("the time `{}` is negative", shown(text)));
            }
            None if text.contains(':') || text.matches(['-', '/']).count() > 1 => {
                (self.timestamp(text)?, true)
            }
            None => {
                let plain = with_decimal_point(text, decimal_commas)?;
                let scientific = || {
                    plain
                        .parse::<f64>()
                        .ok()
                        .and_then(|number| time::scale(&number.to_string(), unit))
                };
                let number = scientific()
                    .map(counted)
                    .or_else(|| time::parse_duration(&plain).map(|time| (time.into(), false)));
                number.ok_or_else(|| unreadable(text))?
            }
        };
        let origin = *self.origin.get_or_insert(is_timestamp.then_some(value));
        let time = match origin {
            Some(origin) if is_timestamp => value - origin,
            None if !text.contains(':') => value,
            _ => {
                return Err(format!(
                    "`{}` is not the same kind of time as the first row's",
                    shown(text)
                ));
            }
        };
        let time = Time::try_from(time)
            .ok()
            .filter(|&time| time < time::FOREVER)
            .ok_or_else(|| unreadable(text))?;
        if time < self.latest {
            return Err(format!(
                "time goes back from {} to {}",
                Duration(self.latest),
                Duration(time)
            ));
        }
        self.latest = time;
        Ok(time)
    }

    fn timestamp(&mut self, text: &str) -> Result<i128, String> {
        let absolute = text.parse::<jiff::Timestamp>().ok().map(|moment| moment.as_nanosecond());
        let text = text.trim_end_matches(" UTC");
        let local = || {
            text.parse()
                .ok()
                .and_then(civil)
                .or_else(|| DATES.iter().find_map(|date| with_any_clock(text, date)))
        };
        let of_day = || with_any_clock(&format!("2001-01-01 {text}"), DATES[0]);
        absolute.or_else(local).or_else(of_day).map_or_else(|| self.slashed(text), Ok)
    }

    /// Only differences matter, so a date such as 03/04/2024 is harmless until the day changes.
    fn slashed(&mut self, text: &str) -> Result<i128, String> {
        let date = text.split(' ').next().unwrap_or(text);
        let readings =
            ["%d/%m/%Y", "%m/%d/%Y"].map(|format| with_any_clock(&text.replace('-', "/"), format));
        let ambiguous =
            || format!("`{date}` could be day first or month first; write dates as 2024-03-31");
        match (readings, self.day_first, &self.doubtful_date) {
            ([None, None], ..) => Err(unreadable(text)),
            (_, Some(day_first), _) => {
                readings[usize::from(!day_first)].ok_or_else(|| unreadable(text))
            }
            ([Some(a), Some(b)], None, first)
                if first.as_deref().map_or(self.origin.is_none(), |first| first == date) =>
            {
                self.doubtful_date = Some(date.to_owned());
                Ok(a.min(b))
            }
            ([Some(only), None] | [None, Some(only)], None, None) => {
                self.day_first = Some(readings[0].is_some());
                Ok(only)
            }
            _ => Err(ambiguous()),
        }
    }
}

fn unreadable(text: &str) -> String {
    format!(
        "`{}` is not a time; write seconds, a duration such as 30s, or 2024-03-31 08:00:00",
        shown(text)
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    fn last(cells: &[&str]) -> Result<Time, String> {
        let mut times = Times::default();
        cells.iter().try_fold(0, |_, cell| times.read(cell, SECOND, false))
    }

    #[test]
    fn every_spelling_of_ninety_seconds() {
        for cells in [
            ["0", "90"],
            ["0s", "1.5min"],
            ["0", "9e1"],
            ["1700000000", "1700000090"],
            ["08:00:00", "08:01:30"],
            ["2024-03-31T23:59:00Z", "2024-04-01T02:00:30+02:00"],
            ["2024-03-31 23:59:00.5", "2024-04-01 00:00:30.5"],
            ["31.03.2024 23:59", "01.04.2024 00:00:30"],
            ["3/31/2024 11:59:00 PM", "4/1/2024 12:00:30 AM"],
            ["03/04/2024 08:00:00", "03/04/2024 08:01:30"],
        ] {
            assert_eq!(last(&cells), Ok(90 * SECOND), "{cells:?}");
        }
    }

    #[test]
    fn doubtful_times_are_refused() {
        for cells in [
            ["03/04/2024 23:00", "04/04/2024 01:00"],
            ["5", "4"],
            ["0", "08:00:00"],
            ["0", "1,500"],
            ["0", "soon"],
        ] {
            assert!(last(&cells).is_err(), "{cells:?}");
        }
    }
}
