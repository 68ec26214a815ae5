//! The functions by which a typed formula may define a family.

/// Which function of x a formula is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum DefiningFunction {
    Survival,
    Cdf,
    Density,
    Hazard,
    CumulativeHazard,
}

impl DefiningFunction {
    pub const ALL: [Self; 5] = [Self::Survival, Self::Cdf, Self::Density, Self::Hazard, Self::CumulativeHazard];

    pub fn key(self) -> &'static str {
        match self {
            Self::Survival => "survival",
            Self::Cdf => "cdf",
            Self::Density => "density",
            Self::Hazard => "hazard",
            Self::CumulativeHazard => "cumulative_hazard",
        }
    }

    pub fn survival_text(self, formula: &str) -> String {
        match self {
            Self::Survival => formula.into(),
            Self::Cdf => format!("1 - ({formula})"),
            Self::Density => format!("1 - integral({formula})"),
            Self::Hazard => format!("exp(-integral({formula}))"),
            Self::CumulativeHazard => format!("exp(-({formula}))"),
        }
    }
}
