//! Run-time choice of vector instructions.
#![allow(unsafe_code)]

use std::sync::OnceLock;

/// The environment variable that caps the instructions used.
pub const CAP_VARIABLE: &str = "ASTERN_SIMD";

/// A family of instructions.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Instructions {
    /// Plain Rust.
    Portable,
    /// The vectors of aarch64.
    Neon,
    /// AVX2, BMI1, BMI2, LZCNT and POPCNT.
    Avx2,
    /// Those of `Avx2`, and AVX-512 F, BW, DQ and VL.
    Avx512,
}

impl Instructions {
    const ALL: [Self; 4] = [Self::Portable, Self::Neon, Self::Avx2, Self::Avx512];

    /// The name that `ASTERN_SIMD` uses.
    pub fn name(self) -> &'static str {
        match self {
            Self::Portable => "portable",
            Self::Neon => "neon",
            Self::Avx2 => "avx2",
            Self::Avx512 => "avx512",
        }
    }

    fn is_supported(self) -> bool {
        #[cfg(target_arch = "x86_64")]
        use std::arch::is_x86_feature_detected as has;
        match self {
            Self::Portable => true,
            #[cfg(target_arch = "aarch64")]
            Self::Neon => cfg!(target_feature = "neon"),
            #[cfg(target_arch = "x86_64")]
            Self::Avx2 => has!("avx2") && has!("bmi1") && has!("bmi2") && has!("lzcnt") && has!("popcnt"),
            #[cfg(target_arch = "x86_64")]
            Self::Avx512 => {
                Self::Avx2.is_supported() && has!("avx512f") && has!("avx512bw") && has!("avx512dq") && has!("avx512vl")
            }
            _ => false,
        }
    }
}

/// Proof that this CPU has a family of [`Instructions`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Level(Instructions);

impl Level {
    /// Every level of this CPU, the portable one first.
    pub fn supported() -> impl Iterator<Item = Self> {
        Instructions::ALL.into_iter().filter(|set| set.is_supported()).map(Self)
    }

    /// The best level within the cap that `ASTERN_SIMD` sets, or the variable's value if it names no level.
    pub fn from_environment() -> Result<Self, String> {
        let value = std::env::var_os(CAP_VARIABLE).unwrap_or_default();
        let named = Instructions::ALL.into_iter().find(|set| value.eq_ignore_ascii_case(set.name()));
        match named {
            Some(cap) => Ok(Self::best_within(cap)),
            None if value.is_empty() => Ok(Self::best_within(Instructions::Avx512)),
            None => Err(value.to_string_lossy().into_owned()),
        }
    }

    /// [`Level::from_environment`], read once. A cap that names no level caps nothing.
    #[inline]
    pub fn current() -> Self {
        static CURRENT: OnceLock<Level> = OnceLock::new();
        *CURRENT.get_or_init(|| Self::from_environment().unwrap_or_else(|_| Self::best_within(Instructions::Avx512)))
    }

    fn best_within(cap: Instructions) -> Self {
        Self::supported().filter(|level| level.0 <= cap).last().unwrap_or(Self(Instructions::Portable))
    }

    /// The instructions that this level stands for.
    #[inline(always)]
    pub fn instructions(self) -> Instructions {
        self.0
    }

    /// Whether it has those of [`Instructions::Avx2`], which AVX-512 includes.
    #[inline(always)]
    pub fn has_avx2(self) -> bool {
        matches!(self.0, Instructions::Avx2 | Instructions::Avx512)
    }

    /// Runs `work` compiled for this level. Only inlined code gains: mark the closure, and the functions that it
    /// calls, `#[inline(always)]`.
    ///
    /// ```
    /// let words = [u64::MAX, 1];
    /// let level = astern_cpu::Level::current();
    /// assert_eq!(level.run(#[inline(always)] || words[0].count_ones() + words[1].count_ones()), 65);
    /// ```
    #[inline(always)]
    pub fn run<R>(self, work: impl FnOnce() -> R) -> R {
        crate::dispatch!(self, || work())
    }
}

/// [`Level::run`] for a closure without arguments. The copies are named after the function that holds the call, so that
/// a profile tells them apart.
///
/// ```
/// let words = [u64::MAX, 1];
/// let level = astern_cpu::Level::current();
/// assert_eq!(astern_cpu::dispatch!(level, || words[0].count_ones() + words[1].count_ones()), 65);
/// ```
#[macro_export]
#[doc(hidden)]
macro_rules! dispatch {
    ($level:expr, || $work:expr $(,)?) => {{
        #[allow(unsafe_code)]
        #[inline(always)]
        fn choose<R>(level: $crate::Level, work: impl FnOnce() -> R) -> R {
            match level.instructions() {
                // SAFETY: a `Level` is only made for instructions that the CPU reported.
                #[cfg(target_arch = "x86_64")]
                $crate::Instructions::Avx2 => unsafe { avx2(work) },
                // SAFETY: as above.
                #[cfg(target_arch = "x86_64")]
                $crate::Instructions::Avx512 => unsafe { avx512(work) },
                _ => portable(work),
            }
        }
        #[cfg(target_arch = "x86_64")]
        #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
        #[inline(never)]
        fn avx2<R>(work: impl FnOnce() -> R) -> R {
            work()
        }
        #[cfg(target_arch = "x86_64")]
        #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt,avx512f,avx512bw,avx512dq,avx512vl")]
        #[inline(never)]
        fn avx512<R>(work: impl FnOnce() -> R) -> R {
            work()
        }
        #[inline(never)]
        fn portable<R>(work: impl FnOnce() -> R) -> R {
            work()
        }
        choose(
            $level,
            #[inline(always)]
            || $work,
        )
    }};
}
