//! The flags of `reconstruct` that choose the method and weigh the terms of the objective.

use separoid_core::require;

use crate::channel::Model;
use crate::cli::Result;
use crate::objective::Weights;
use crate::reconstruct::{Method, Variant};

#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
enum MethodName {
    /// Witness descent and polish
    Witness,
    /// The published recipe, with no polish
    Paper,
}

#[derive(clap::Args, Clone, Debug)]
#[group(id = "weights")]
#[command(
    next_help_heading = "Method and objective (under witness, a weight refines the exact scene and 1 is a firm pull)"
)]
pub struct Flags {
    /// How a scene is looked for
    #[arg(long, default_value = "witness")]
    method: MethodName,
    /// What --method paper descends on [default: skeleton]
    #[arg(long)]
    variant: Option<Variant>,
    /// The separation loss: wider gaps and deeper overlaps
    #[arg(long, value_name = "W", allow_negative_numbers = true)]
    sep_weight: Option<f64>,
    /// The certificate loss: the same, most for the relations that imply most
    #[arg(long, value_name = "W", allow_negative_numbers = true)]
    cert_weight: Option<f64>,
    /// The Radon witness loss: draws crossing groups into one another
    #[arg(long, value_name = "W", allow_negative_numbers = true)]
    radon_weight: Option<f64>,
    /// With --radon-weight: positive for sparse witnesses, negative for distributed ones
    #[arg(long, value_name = "W", allow_negative_numbers = true)]
    witness_entropy_weight: Option<f64>,
    /// The entropy of each separation's directions: positive narrows them, negative spreads them
    #[arg(long, value_name = "W", allow_negative_numbers = true)]
    direction_entropy_weight: Option<f64>,
    /// The geometry rate: a more compact scene
    #[arg(long, value_name = "W", allow_negative_numbers = true)]
    rate_weight: Option<f64>,
    /// The shape prior: rounder bodies
    #[arg(long, value_name = "W", allow_negative_numbers = true)]
    shape_weight: Option<f64>,
    /// The view term: separations that show from more directions
    #[arg(long, value_name = "W", allow_negative_numbers = true)]
    view_weight: Option<f64>,
    /// The information term: pairwise relations that the moment decoder reads more surely from an image
    #[arg(long, value_name = "W", allow_negative_numbers = true)]
    pub info_weight: Option<f64>,
    /// For --info-weight: a model that `train` wrote, instead of the built-in one
    #[arg(long, value_name = "FILE", requires = "info_weight", value_parser = parse_model)]
    pub model: Option<Box<Model>>,
}

/// Reads the file that `--model` names.
fn parse_model(path: &str) -> Result<Box<Model>> {
    super::decode::read_model(Some(path.as_ref())).map(Box::new)
}

impl Flags {
    /// Refuses flags that contradict each other.
    pub fn check(&self) -> Result<()> {
        require!(
            self.variant.is_none() || self.method == MethodName::Paper,
            "--variant needs --method paper"
        );
        Ok(())
    }

    pub fn method(&self) -> Method {
        match self.method {
            MethodName::Witness => Method::Witness,
            MethodName::Paper => Method::Paper(self.variant.unwrap_or_default()),
        }
    }

    /// Returns the weights of the terms. A term whose flag is not given has a weight of 0.
    pub fn weights(&self) -> Weights {
        Weights {
            sep: self.sep_weight.unwrap_or(0.0),
            cert: self.cert_weight.unwrap_or(0.0),
            radon: self.radon_weight.unwrap_or(0.0),
            witness_entropy: self.witness_entropy_weight.unwrap_or(0.0),
            direction_entropy: self.direction_entropy_weight.unwrap_or(0.0),
            rate: self.rate_weight.unwrap_or(0.0),
            shape: self.shape_weight.unwrap_or(0.0),
            view: self.view_weight.unwrap_or(0.0),
        }
    }
}
