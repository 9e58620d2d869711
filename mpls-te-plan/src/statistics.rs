//! Means over seeds, and how far to trust them.

/// Student's t for a two-sided 95% interval, from 1 degree of freedom on.
const T: [f64; 10] = [12.706, 4.303, 3.182, 2.776, 2.571, 2.447, 2.365, 2.306, 2.262, 2.228];

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Estimate {
    pub mean: f64,
    /// Half the width of the 95% confidence interval. One sample has none.
    pub ci95: Option<f64>,
}

impl Estimate {
    pub fn of(samples: impl IntoIterator<Item = f64>) -> Self {
        let samples: Vec<f64> = samples.into_iter().collect();
        let count = samples.len() as f64;
        let mean = samples.iter().sum::<f64>() / count.max(1.0);
        let ci95 = samples.len().checked_sub(2).map(|row| {
            let squares: f64 = samples.iter().map(|sample| (sample - mean).powi(2)).sum();
            // Past the table, this is within 0.5% of t.
            let t = T.get(row).copied().unwrap_or(1.96 + 2.6 / (count - 1.0));
            t * (squares / (count - 1.0) / count).sqrt()
        });
        Self { mean, ci95 }
    }

    /// The mean and its interval, each as `show` writes a number.
    pub fn show(self, show: impl Fn(f64) -> String) -> String {
        show(self.mean) + &self.ci95.map_or(String::new(), |half| format!(" ±{}", show(half)))
    }

    pub fn error(self) -> f64 {
        self.ci95.unwrap_or(0.0)
    }
}
