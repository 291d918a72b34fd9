//! The names by which an error tells what it refuses.

#![forbid(unsafe_code)]

use core::fmt;

macro_rules! names {
    ($($name:ident = $text:literal),* $(,)?) => {
        /// An argument of either interface, or a part of one.
        #[derive(Clone, Copy, PartialEq, Eq)]
        pub enum Name {
            $($name),*
        }

        impl Name {
            pub fn text(self) -> &'static str {
                match self {
                    $(Self::$name => $text),*
                }
            }
        }
    };
}

names! {
    // Of the dense calls.
    Rows = "rows", N = "n", M = "m", Nrhs = "nrhs", Uplo = "uplo", Trans = "trans", J = "j", Count = "count",
    Index = "index", H = "h", L = "l", Factor = "factor", Sigma = "sigma", Tau = "tau", T = "t", Rank = "rank",
    Work = "work",
    // Of a stage.
    Nu = "nu", Nx = "nx", Nb = "nb", Nc = "nc", A = "a", B = "b", Q = "q", R = "r", S = "s", C = "c", D = "d",
    Idxb = "idxb", RowMajor = "row_major",
    // Of the Riccati calls.
    Horizon = "horizon", Stages = "stages", Stage = "stage", Data = "data", Shift = "shift", Fact = "fact",
    Memory = "memory", Flags = "flags", Method = "method", Report = "report", G = "g", E = "e", Z = "z",
    Lambda = "lambda", Rg = "rg", Re = "re", Gains = "gains", Offsets = "offsets", Blocks = "blocks", K = "k", P = "p",
    // Of the QP solver.
    Qp = "qp", Lower = "lower", Upper = "upper", Start = "start", Y = "y", Steps = "steps", Absolute = "absolute",
    Relative = "relative", LowerLinear = "lower_linear", LowerQuadratic = "lower_quadratic",
    UpperLinear = "upper_linear", UpperQuadratic = "upper_quadratic",
    // What follows from an argument.
    Size = "size", AnySize = "nu, nx, nb or nc", TheRank = "the rank", TheOrder = "the order",
    TheView = "the view",
}

impl fmt::Debug for Name {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.text().fmt(f)
    }
}
