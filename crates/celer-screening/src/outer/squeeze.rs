//! Noticing that a memory limit leaves too little room to converge.

/// Working sets in a row that may lack violators without halving the gap. Swapping blocks through
/// a little spare room can converge, but at a slower rate it would use up `max_iter` first.
const SLOW_ROUNDS: usize = 6;

/// The progress at one λ of working sets that had no room for all violators.
#[derive(Debug, Default)]
pub(super) struct Squeeze {
    /// The gap when it last halved, and the rounds since.
    gap: Option<f64>,
    rounds: usize,
}

impl Squeeze {
    /// Takes in the gap before such a round, and returns whether to give up.
    pub(super) fn is_hopeless(&mut self, gap: f64) -> bool {
        if self.gap.is_none_or(|last| gap < 0.5 * last) {
            *self = Self { gap: Some(gap), rounds: 0 };
        }
        self.rounds += 1;
        self.rounds > SLOW_ROUNDS
    }
}
