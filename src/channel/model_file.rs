//! A trained model as JSON.

use std::sync::LazyLock;

use separoid_core::require;
use serde::{Deserialize, Serialize};

use crate::channel::{Model, Network, Training};
use crate::{Error, Result};

const FORMAT: &str = "separoid-model";
const VERSION: u64 = 1;

#[derive(Deserialize)]
struct Header {
    format: Option<String>,
    version: Option<u64>,
}

#[derive(Serialize, Deserialize)]
struct Stored {
    format: String,
    version: u64,
    training: Training,
    networks: Vec<StoredNetwork>,
}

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
    /// The text is no model, or a model of another version or shape.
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
        let Stored { training, networks, .. } = serde_json::from_str(text)
            .map_err(|error| Error::input(format!("the model has the wrong shape: {error}")))?;
        training.check().map_err(|error| error.at("training"))?;
        let (held, needed) = (networks.len(), training.decoders.len());
        require!(held == needed, "the model has the wrong shape: {held} networks for {needed} decoders");
        let networks = networks.iter().zip(&training.decoders).map(|(stored, decoder)| {
            Network::from_weights(&stored.shape, &stored.weights)
                .map_err(|error| error.at(format_args!("the {} network", decoder.name())))
        });
        Ok(Self { networks: networks.collect::<Result<_>>()?, training })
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
