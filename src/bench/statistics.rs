//! Ratios of times are summarised through their logarithms, so that twice as fast and twice as slow
//! cancel (Midtgaard, Ramsey and Larsen, section 2.3).

use std::f64::consts::FRAC_2_PI;

use serde::Serialize;

/// A difference is significant if chance would give it less often than this.
const SIGNIFICANCE: f64 = 0.05;

#[derive(Clone, Copy, Debug, Serialize)]
pub struct Ratios {
    pub count: usize,
    pub geometric_mean: f64,
    pub largest: f64,
    /// The geometric standard deviation, given two ratios or more.
    pub geometric_sd: Option<f64>,
    /// Of a two-sided paired t-test on the logarithms of the times, given two ratios or more.
    pub p_value: Option<f64>,
}

impl Ratios {
    pub fn of(ratios: impl Iterator<Item = f64>) -> Option<Ratios> {
        let ratios: Vec<f64> = ratios.collect();
        let largest = ratios.iter().copied().max_by(f64::total_cmp)?;
        let (count, logs) = (ratios.len(), ratios.iter().map(|ratio| ratio.ln()));
        let mean = logs.clone().sum::<f64>() / count as f64;
        let squares = logs.map(|log| (log - mean).powi(2)).sum::<f64>();
        let deviation = (count > 1).then(|| (squares / (count - 1) as f64).sqrt());
        let t = |deviation: f64| match mean {
            0.0 => 0.0,
            _ => mean / deviation * (count as f64).sqrt(),
        };
        Some(Ratios {
            count,
            geometric_mean: mean.exp(),
            largest,
            geometric_sd: deviation.map(f64::exp),
            p_value: deviation.map(|deviation| both_tails(t(deviation), count - 1)),
        })
    }

    pub fn is_significant(&self) -> bool {
        self.p_value.is_some_and(|p| p < SIGNIFICANCE)
    }
}

/// The chance that Student's distribution gives a value further from zero than `t`. For whole
/// degrees of freedom it is a finite series in the cosine of one angle.
fn both_tails(t: f64, freedom: usize) -> f64 {
    let angle = (t.abs() / (freedom as f64).sqrt()).atan();
    let (sin, cos) = angle.sin_cos();
    let is_odd = freedom % 2 == 1;
    let (mut series, mut term) = (0.0, if is_odd { cos } else { 1.0 });
    for power in (freedom % 2..freedom - 1).step_by(2) {
        series += term;
        term *= cos * cos * (power + 1) as f64 / (power + 2) as f64;
    }
    let within = if is_odd { (angle + sin * series) * FRAC_2_PI } else { sin * series };
    (1.0 - within).max(0.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tails_match_the_published_critical_values() {
        let five_percent = [(1, 12.706), (2, 4.303), (5, 2.571), (10, 2.228), (19, 2.093)];
        for (freedom, t) in five_percent {
            assert!((both_tails(t, freedom) - 0.05).abs() < 1e-4, "{freedom} degrees");
        }
        assert!((both_tails(-2.947, 15) - 0.01).abs() < 1e-4);
    }

    #[test]
    fn opposite_ratios_cancel_and_steady_ones_are_significant() {
        let mixed = Ratios::of([4.0, 0.25, 1.0].into_iter()).unwrap();
        assert!((mixed.geometric_mean - 1.0).abs() < 1e-12 && !mixed.is_significant());
        assert!((mixed.geometric_sd.unwrap() - 4.0).abs() < 1e-12);
        assert!(Ratios::of([2.0, 2.1, 1.9].into_iter()).unwrap().is_significant());
        assert!(Ratios::of([2.0, 2.0].into_iter()).unwrap().is_significant());
        assert!(!Ratios::of([1.0, 1.0].into_iter()).unwrap().is_significant());
        assert!(!Ratios::of([9.0].into_iter()).unwrap().is_significant());
    }
}
