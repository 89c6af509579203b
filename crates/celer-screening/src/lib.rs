//! Gap Safe screening and working sets for sparse generalized linear models.
