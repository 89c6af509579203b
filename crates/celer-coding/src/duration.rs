//! Durations, which are counted in days.

pub(crate) const SECONDS_PER_DAY: f64 = 86_400.0;

/// The days in a duration as pandas or Python writes it: `3 days`, `0 days 04:30:00` or `1 day, 2:00:00`.
pub fn days_in(text: &str) -> Option<f64> {
    let (days, rest) = text.trim().split_once(" day")?;
    let clock = rest.trim_start_matches(['s', ',']);
    let days = days.parse::<f64>().ok().filter(|days| days.is_finite())?;
    if clock.is_empty() {
        return Some(days);
    }
    let mut fields = clock.strip_prefix(' ')?.split(':').map(|field| field.parse::<f64>().ok());
    let seconds = 3600.0 * fields.next()?? + 60.0 * fields.next()?? + fields.next()??;
    let is_clock = fields.next().is_none() && (0.0..SECONDS_PER_DAY).contains(&seconds);
    is_clock.then_some(days + seconds / SECONDS_PER_DAY)
}
