//! The visual channel: scenes to noisy images, images back to scenes and to pairwise relations, and how
//! much information arrives.
//!
//! ```
//! use separoid::channel::{Channel, Decoder, Model};
//! use separoid::{Device, Generator};
//!
//! let generator = Generator::new(6, 1);
//! let scenes = (0..30).map(|k| generator.scene(k)).collect::<Result<Vec<_>, _>>()?;
//! let channel = Channel::new(48, 0.05);
//! let score = Model::built_in().score(&Device::cpu(), Decoder::Fit, &channel, &scenes, &scenes)?;
//! assert!(score.accuracy.low > score.base_rate && score.information.value > 0.9);
//! # Ok::<(), separoid::Error>(())
//! ```

mod colours;
mod descent;
mod dual;
mod fit;
mod information;
mod key;
mod margins;
mod model;
mod model_file;
mod moments;
mod network;
mod plane;
mod score;
mod sensor;
mod sketch;
#[cfg(test)]
mod tests;
mod train;

pub use fit::{Fitted, Fitting};
pub(crate) use information::{Information, PairRelations};
pub use model::{Decoder, Model, Reading};
pub(crate) use network::Network;
pub use score::{Estimate, Score};
pub use sensor::Channel;
pub use train::Training;

/// Every two of `sites` bodies, the lower one first.
fn pairs(sites: usize) -> impl Iterator<Item = [usize; 2]> {
    (0..sites).flat_map(move |i| (i + 1..sites).map(move |j| [i, j]))
}
