//! The textbook formula of each loss, for one sample with targets `y` and predictors `z`.

use super::problem::Family;

/// How far rounding may carry a dual point out of a conjugate's domain.
pub const DOMAIN_ROUNDING: f64 = 1e-11;

fn log_sum_exp(z: &[f64]) -> f64 {
    let top = z.iter().copied().fold(f64::MIN, f64::max);
    top + z.iter().map(|z| (z - top).exp()).sum::<f64>().ln()
}

fn x_log_x(x: f64, scale: f64) -> f64 {
    if x > 0.0 {
        x * x.ln()
    } else if x >= -DOMAIN_ROUNDING * scale {
        0.0
    } else {
        f64::INFINITY
    }
}

impl Family {
    pub fn value(self, y: &[f64], z: &[f64]) -> f64 {
        let pairs = y.iter().zip(z);
        match self {
            Self::Cox { .. } | Self::SquareRoot => unreachable!("it is no sum over samples"),
            Self::Quantile(tau) => (tau * (y[0] - z[0])).max((tau - 1.0) * (y[0] - z[0])),
            Self::Squared => pairs.map(|(y, z)| (y - z).powi(2) / 2.0).sum(),
            Self::Logistic => log_sum_exp(&[0.0, (1.0 - 2.0 * y[0]) * z[0]]),
            Self::Huber(delta) => match (y[0] - z[0]).abs() {
                miss if miss <= delta => miss * miss / 2.0,
                miss => delta * (miss - delta / 2.0),
            },
            Self::Poisson => z[0].exp() - y[0] * z[0],
            Self::Multinomial => log_sum_exp(z) - pairs.map(|(y, z)| y * z).sum::<f64>(),
            Self::Gamma => z[0] + y[0] / z[0].exp(),
            Self::Tweedie(k) => {
                let falling = if y[0] > 0.0 { y[0] * ((1.0 - k) * z[0]).exp() } else { 0.0 };
                ((2.0 - k) * z[0]).exp() / (2.0 - k) + falling / (k - 1.0)
            }
            Self::NegativeBinomial(d) => {
                (y[0] + 1.0 / d) * log_sum_exp(&[0.0, z[0] + d.ln()]) - y[0] * z[0]
            }
            Self::SquaredHinge => (1.0 - (2.0 * y[0] - 1.0) * z[0]).max(0.0).powi(2),
        }
    }

    /// The lowest value that the loss takes or approaches.
    pub fn saturated(self, y: &[f64]) -> f64 {
        match self {
            Self::Poisson => y[0] - x_log_x(y[0], 1.0),
            Self::Gamma | Self::Tweedie(_) | Self::NegativeBinomial(_) if y[0] > 0.0 => {
                self.value(y, &[y[0].ln()])
            }
            _ => 0.0,
        }
    }

    /// Minus the derivative in `z[k]`.
    pub fn residual(self, y: &[f64], z: &[f64], k: usize) -> f64 {
        match self {
            Self::Cox { .. } => unreachable!("it is no sum over samples"),
            // The square root's is this over the root mean square.
            Self::Squared | Self::SquareRoot => y[k] - z[k],
            Self::Quantile(tau) => tau - f64::from(y[0] < z[0]),
            Self::Logistic => y[0] - 1.0 / (1.0 + (-z[0]).exp()),
            Self::Huber(delta) => (y[0] - z[0]).clamp(-delta, delta),
            Self::Poisson => y[0] - z[0].exp(),
            Self::Multinomial => y[k] - (z[k] - log_sum_exp(z)).exp(),
            Self::Gamma => y[0] / z[0].exp() - 1.0,
            Self::Tweedie(power) => {
                let falling = if y[0] > 0.0 { y[0] * ((1.0 - power) * z[0]).exp() } else { 0.0 };
                falling - ((2.0 - power) * z[0]).exp()
            }
            Self::NegativeBinomial(d) => y[0] - (y[0] + 1.0 / d) / (1.0 + (-z[0]).exp() / d),
            Self::SquaredHinge => {
                let sign = 2.0 * y[0] - 1.0;
                2.0 * sign * (1.0 - sign * z[0]).max(0.0)
            }
        }
    }

    /// The conjugate at `-residual`: infinite outside its domain.
    pub fn conjugate(self, y: &[f64], residual: &[f64]) -> f64 {
        let pairs = y.iter().zip(residual);
        let mean = y[0] - residual[0];
        match self {
            Self::Huber(delta) if residual[0].abs() > delta * (1.0 + DOMAIN_ROUNDING) => {
                f64::INFINITY
            }
            Self::Cox { .. } => unreachable!("it is no sum over samples"),
            Self::Quantile(tau) if (residual[0] - tau + 0.5).abs() > 0.5 + DOMAIN_ROUNDING => {
                f64::INFINITY
            }
            // The checker sees to the square root's ball.
            Self::Quantile(_) | Self::SquareRoot => -y[0] * residual[0],
            Self::Squared | Self::Huber(_) => pairs.map(|(y, r)| r * (r / 2.0 - y)).sum(),
            Self::Logistic => x_log_x(mean, 1.0) + x_log_x(1.0 - mean, 1.0),
            Self::Poisson => x_log_x(mean, y[0].max(1.0)) - mean,
            Self::Multinomial if residual.iter().sum::<f64>().abs() > DOMAIN_ROUNDING => {
                f64::INFINITY
            }
            Self::Multinomial => pairs.map(|(y, r)| x_log_x(y - r, 1.0)).sum(),
            Self::Gamma => {
                x_log_x(1.0 + residual[0], 1.0) - (1.0 + residual[0]) * (1.0 + y[0].ln())
            }
            Self::Tweedie(k) if y[0] == 0.0 => (x_log_x(mean, 1.0) - mean) / (2.0 - k),
            Self::Tweedie(_) => {
                // The definition: the supremum is where the loss has this residual.
                let (mut low, mut high) = (-700.0, 700.0);
                for _ in 0..45 {
                    let z = (low + high) / 2.0;
                    *(if self.residual(y, &[z], 0) > residual[0] { &mut low } else { &mut high }) =
                        z;
                }
                -residual[0] * low - self.value(y, &[low])
            }
            Self::NegativeBinomial(d) => {
                let (trials, share) = (y[0] + 1.0 / d, mean / (y[0] + 1.0 / d));
                trials * (x_log_x(share, 1.0) + x_log_x(1.0 - share, 1.0)) - mean * d.ln()
            }
            Self::SquaredHinge => match (2.0 * y[0] - 1.0) * residual[0] {
                pull if pull >= 0.0 => pull * (pull / 4.0 - 1.0),
                _ => f64::INFINITY,
            },
        }
    }
}
