//! Both precisions behind one trait, so that a test or a benchmark is written once.

/// Problems hold their numbers as `f64`, rounded to this type, and narrow them only for a call.
pub trait Real: hyh::Precision {
    const EPSILON: f64;
    const MAX: f64;
    const SMALLEST_SUBNORMAL: f64;
    /// A signalling NaN: arithmetic changes its bits, so even a NaN stored over it is noticed.
    const POISON: Self;

    fn narrow(value: f64) -> Self;
    fn widen(self) -> f64;
    fn bits(self) -> u64;

    fn round(value: f64) -> f64 {
        Self::narrow(value).widen()
    }

    fn narrow_all(values: &[f64]) -> Vec<Self> {
        values.iter().map(|&value| Self::narrow(value)).collect()
    }

    fn pick<V>(for_double: V, for_float: V) -> V {
        if size_of::<Self>() == size_of::<f64>() { for_double } else { for_float }
    }
}

macro_rules! implement_real {
    ($real:ident, $poison:literal) => {
        impl Real for $real {
            const EPSILON: f64 = $real::EPSILON as f64;
            const MAX: f64 = $real::MAX as f64;
            const SMALLEST_SUBNORMAL: f64 = $real::from_bits(1) as f64;
            const POISON: Self = $real::from_bits($poison);

            fn narrow(value: f64) -> Self {
                value as $real
            }

            fn widen(self) -> f64 {
                self.into()
            }

            fn bits(self) -> u64 {
                self.to_bits().into()
            }
        }
    };
}

// Both halves of the double's poison are NaNs as floats too, so it can fill `work` and `fact` of either type.
implement_real!(f64, 0x7ff4_0000_7fa0_0001);
implement_real!(f32, 0x7fa0_0001);
