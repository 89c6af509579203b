//! The two SVG figures.

mod axis;
mod cv;
mod frame;
mod path;

pub use cv::cv;
pub use path::path;
