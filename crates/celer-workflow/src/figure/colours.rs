//! A colour of its own for each named line.

/// Okabe and Ito's colours less their pale yellow, then three of Paul Tol's. Colour-blind readers tell them apart.
const FIRST: [[u8; 3]; 10] = [
    [0, 114, 178],
    [213, 94, 0],
    [0, 158, 115],
    [204, 121, 167],
    [230, 159, 0],
    [86, 180, 233],
    [0, 0, 0],
    [136, 34, 85],
    [153, 153, 51],
    [51, 34, 136],
];

pub const GREY: [u8; 3] = [190, 190, 190];

/// The colour of the line at `rank`. After the first ten, each hue is a golden angle from the one before.
pub fn colour(rank: usize) -> [u8; 3] {
    const GOLDEN_ANGLE: f64 = 2.399_963;
    FIRST.get(rank).copied().unwrap_or_else(|| {
        let channel = |third: f64| {
            115.0 + 95.0 * (rank as f64 * GOLDEN_ANGLE + third * std::f64::consts::TAU / 3.0).cos()
        };
        [0.0, 1.0, 2.0].map(|third| channel(third) as u8)
    })
}
