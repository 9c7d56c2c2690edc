//! How a program's work grows with its size.

/// A growth law.
#[derive(Clone, Copy)]
pub enum Complexity {
    /// n.
    Linear,
    /// n log log n.
    NLogLogN,
    /// n log n.
    NLogN,
    /// n².
    Quadratic,
    /// n² log n.
    QuadraticLog,
    /// n³.
    Cubic,
    /// This base to the power n.
    Exponential(f64),
    /// 2ⁿ for each of ⌊n / 4⌋ depths.
    TreeDepths,
}

impl Complexity {
    /// How many times more work size `larger` is than size `smaller`.
    pub fn growth(self, smaller: u32, larger: u32) -> f64 {
        self.work(larger.into()) / self.work(smaller.into())
    }

    fn work(self, n: f64) -> f64 {
        match self {
            Self::Linear => n,
            Self::NLogLogN => n * n.ln().ln(),
            Self::NLogN => n * n.ln(),
            Self::Quadratic => n * n,
            Self::QuadraticLog => n * n * n.ln(),
            Self::Cubic => n * n * n,
            Self::Exponential(base) => base.powf(n),
            Self::TreeDepths => (n / 4.0).floor() * n.exp2(),
        }
    }

    /// The law as a formula in n.
    pub fn formula(self) -> String {
        match self {
            Self::Linear => "n".into(),
            Self::NLogLogN => "n log log n".into(),
            Self::NLogN => "n log n".into(),
            Self::Quadratic => "n²".into(),
            Self::QuadraticLog => "n² log n".into(),
            Self::Cubic => "n³".into(),
            Self::Exponential(base) => format!("about {base}ⁿ"),
            Self::TreeDepths => "⌊n/4⌋ 2ⁿ".into(),
        }
    }
}
