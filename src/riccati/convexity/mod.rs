//! Whether the costs, and each cost-to-go, are semidefinite within rounding.
//!
//! Semidefinite costs make every cost-to-go so, whatever the penalties. So costs that serve for many factorizations are
//! judged once, and P is looked at only where they have failed. For costs that are new, it is cheaper to look at each P,
//! which is smaller, and to judge the costs only if one leaves a doubt.
//!
//! | file | job |
//! |---|---|
//! | `definite` | the test of a matrix: it passes if it has a Cholesky factor once its diagonal is raised by the tolerance |
//! | `costs` | the verdict on each cost and on all, and the curvature of a cost |
//! | `cost_to_go` | the check of P |

#![forbid(unsafe_code)]

pub mod cost_to_go;
pub mod costs;
pub mod definite;
