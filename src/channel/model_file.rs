//! Reads and writes a trained model as JSON.
//!
//! A file holds the settings of the training and one network for each decoder. Reading checks the version, the
//! settings and the shape of every network, so a model that is read can be used without further checks.

use std::sync::LazyLock;

use separoid_core::require;
use serde::{Deserialize, Serialize};

use crate::channel::{Model, Network, Training};
use crate::{Error, Result};

const FORMAT: &str = "separoid-model";
/// The version of the format that is written, and the newest that is read.
const VERSION: u64 = 1;

/// The fields that are read first, so that a newer version is refused by name whatever its layout.
#[derive(Deserialize)]
struct Header {
    format: Option<String>,
    version: Option<u64>,
}

/// A whole model file. Its networks are in the order of the training's decoders.
#[derive(Serialize, Deserialize)]
struct Stored {
    format: String,
    version: u64,
    training: Training,
    networks: Vec<StoredNetwork>,
}

/// A network in a model file, as the widths of its layers and one list of all its weights.
#[derive(Serialize, Deserialize)]
struct StoredNetwork {
    shape: Vec<usize>,
    weights: Vec<f32>,
}

impl Model {
    /// The model that `separoid train` gives at its default settings.
    pub fn built_in() -> &'static Self {
        static MODEL: LazyLock<Model> = LazyLock::new(|| {
            Model::from_json(include_str!("../../assets/model.json"))
                .expect("a test reads the built-in model")
        });
        &MODEL
    }

    /// Reads a model file.
    ///
    /// # Errors
    /// The text is not a model, or it is a model of another version or shape.
    pub fn from_json(text: &str) -> Result<Self> {
        let text = text.trim_start_matches('\u{feff}');
        let header: Header = serde_json::from_str(text).map_err(|error| {
            Error::input(format!("this is not a {FORMAT} file, or it is damaged: {error}"))
        })?;
        require!(header.format.as_deref() == Some(FORMAT), "this is not a {FORMAT} file; `train` makes one");
        let version = header.version.unwrap_or(VERSION);
        require!(version > 0, "there is no {FORMAT} version 0");
        require!(
            version <= VERSION,
            "{FORMAT} version {version} is newer than this program reads ({VERSION}); upgrade separoid, or train again"
        );

        let Stored { training, networks: stored_networks, .. } = serde_json::from_str(text)
            .map_err(|error| Error::input(format!("the model has the wrong shape: {error}")))?;
        training.check().map_err(|error| error.at("training"))?;
        let held = stored_networks.len();
        let needed = training.decoders.len();
        require!(held == needed, "the model has the wrong shape: {held} networks for {needed} decoders");
        let mut networks = Vec::with_capacity(held);
        for (stored, decoder) in stored_networks.iter().zip(&training.decoders) {
            let network = Network::from_weights(&stored.shape, &stored.weights);
            networks.push(network.map_err(|error| error.at(format_args!("the {} network", decoder.name())))?);
        }
        Ok(Self { training, networks })
    }

    /// The model as one line of JSON.
    pub fn to_json(&self) -> String {
        let store = |network: &Network| StoredNetwork {
            shape: Network::SHAPE.into(),
            weights: network.weights().into(),
        };
        let networks = self.networks.iter().map(store).collect();
        separoid_core::files::json::line(&Stored {
            format: FORMAT.into(),
            version: VERSION,
            training: self.training.clone(),
            networks,
        })
    }
}
