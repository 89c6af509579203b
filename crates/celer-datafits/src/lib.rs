//! Losses of generalized linear models, with their conjugates.
