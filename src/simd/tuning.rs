//! The constants that depend on the processor, in one table for each instruction set. None affects what is promised.
//!
//! Each names the report of `scripts/bench` in which a wrong value shows, usually as a step in the time.

/// One column of the table.
#[derive(Clone, Copy)]
pub struct Tuning {
    /// The second-level cache. Data beyond a share of it are fetched ahead. See `horizon`.
    pub cached_bytes: usize,
    /// Columns that are a multiple of this many bytes apart fall in one set of the first-level cache. See `dense 1024,1`.
    pub critical_stride: usize,
    /// The columns by which a copy of the caller's matrix fetches ahead. See `factor`.
    pub copy_ahead: usize,

    /// The largest order that is factored without panels, and the columns of a panel. See `chol`.
    pub unpaneled_order: usize,
    pub panel_width: usize,
    /// The share of a high rank that the blocked update takes at once. See `dense 600,128 600,250`.
    pub rank_per_turn: usize,

    /// Whether small stages get copies of the code for their shapes. See `riccati`.
    pub has_small_kernels: bool,
    /// From this many states on, in `double` and in `float`, FᵀPF is quicker by way of a Cholesky factor of P, which
    /// halves the first product. More lanes speed up that product more than the factorization. See `riccati`.
    pub root_from_states: [usize; 2],
    /// What the update of a stage spends on a division, in FMAs. See `auto`.
    pub division_cost: u64,
    /// A change takes many stages to decay, so only one in this many looks for columns to drop. Fewer looks speed up
    /// `traces` and slow down `horizon`.
    pub stages_per_drop: usize,
    /// The bytes by which a solve fetches ahead: about what memory delivers in the time that a miss takes. See
    /// `riccati 240,60,20,60`.
    pub solve_ahead: usize,
}

/// Fitted on a Zen 3.
pub const AVX2: Tuning = Tuning {
    cached_bytes: 1 << 20,
    critical_stride: 4096,
    copy_ahead: 8,
    unpaneled_order: 400,
    panel_width: 96,
    rank_per_turn: 64,
    has_small_kernels: true,
    root_from_states: [28, 36],
    division_cost: 5,
    stages_per_drop: 4,
    solve_ahead: 3072,
};

/// Small stages run on narrow vectors, and so take the table of AVX2.
#[cfg(any(has_x86_kernels, feature = "wide-portable"))]
pub const AVX512: Tuning = Tuning { rank_per_turn: 48, root_from_states: [36, 36], ..AVX2 };

/// Never timed.
#[cfg(has_neon_kernels)]
pub const NEON: Tuning = AVX2;

/// Portable code is long and slow at any size, and gains little from copies for small shapes.
pub const PORTABLE: Tuning = Tuning { has_small_kernels: false, root_from_states: [28, 28], ..AVX2 };
