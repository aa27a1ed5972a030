//! The one place that chooses a format.
//!
//! A file with a syntax of its own is known by that syntax, or else by its extension. Rows of cells could be several
//! things, and [`cells`] chooses among those. Formats that are known and not read are refused by [`foreign`], and
//! what would pass for rows of cells by [`program`] and [`lookalikes`].

pub mod cells;
pub mod foreign;
mod lookalikes;
pub mod program;
mod question;

pub use cells::is_tabular;
use separoid_core::files::{json, sep};
use serde_json::Value;

use crate::graphs::{dimacs, dot, gal, gml, market, node_link, pajek};
use crate::maps::geojson;
use crate::points::{arff, libsvm};
use crate::sets::venn;
use crate::{Format, OptionName, Result, failure};

/// Returns the format that an extension belongs to.
pub fn by_extension(extension: &str) -> Option<Format> {
    Some(match extension {
        "json" | "jsonl" | "ndjson" => Format::Json,
        "geojson" | "geojsons" | "geojsonl" | "geojsonseq" => Format::Geojson,
        "sep" => Format::Sep,
        "dot" | "gv" => Format::Dot,
        "arff" => Format::Arff,
        "edges" | "edgelist" | "el" | "ncol" => Format::Edges,
        "adjlist" => Format::Adjlist,
        "graphml" => Format::Graphml,
        "gml" => Format::Gml,
        "paj" | "pajek" => Format::Pajek,
        "mtx" => Format::Mtx,
        "sif" => Format::Sif,
        "gal" => Format::Gal,
        "libsvm" | "svmlight" => Format::Libsvm,
        "gmt" => Format::Gmt,
        "circles" => Format::Lines,
        _ => return None,
    })
}

/// Whether the text opens as JSON does, and not as a name in brackets.
pub fn is_json(text: &str) -> bool {
    // RFC 7464 puts a record separator, 0x1E, before each value of a sequence.
    let start = text.trim_start_matches(|c: char| c.is_whitespace() || c == '\x1e');
    let Some(inside) = start.strip_prefix(['{', '[']) else { return false };
    inside.trim_start().chars().next().is_none_or(|next| "\"'{}[]".contains(next))
}

/// Whether the text opens with a declaration of XML or HTML, or with an element that is closed later.
fn is_markup(text: &str) -> bool {
    let text = text.trim_start();
    let Some(rest) = text.strip_prefix('<') else { return false };
    let tag = rest.split([' ', '>', '\n']).next().unwrap_or("");
    let is_closed = || text.trim_end().ends_with('>') && text.contains(&format!("</{tag}"));
    !tag.is_empty() && (tag.starts_with(['?', '!']) || is_closed())
}

/// Returns the format of text that has keywords of its own.
fn by_syntax(text: &str) -> Option<Format> {
    if is_markup(text) {
        // The reader of GraphML refuses any other markup by its name.
        Some(Format::Graphml)
    } else if market::is_market(text) {
        Some(Format::Mtx)
    } else if pajek::is_pajek(text) {
        Some(Format::Pajek)
    } else if dot::is_dot(text) {
        Some(Format::Dot)
    } else if gml::is_gml(text) {
        Some(Format::Gml)
    } else if arff::is_arff(text) {
        Some(Format::Arff)
    } else if dimacs::is_dimacs(text) {
        Some(Format::Dimacs)
    } else {
        None
    }
}

/// Chooses the format of text that is not JSON. The result is `None` for rows of cells that nothing names.
pub fn format_of_text(text: &str, extension: &str, given: Option<Format>) -> Result<Option<Format>> {
    let named = by_extension(extension);
    let is_named_sep = named == Some(Format::Sep);
    let declared = if is_named_sep { None } else { by_syntax(text) };
    if let Some(given) = given {
        // If such a file were read as rows, its keywords would become names.
        if let Some(declared) = declared
            && is_tabular(given)
        {
            let declared = declared.name();
            let given = given.name();
            return Err(failure!(
                "this has the syntax of {declared}, and not of {given}; leave out ",
                OptionName::Format
            ));
        }
        return Ok(Some(given));
    }
    if declared.is_some() {
        return Ok(declared);
    }
    if is_named_sep || sep::is_sep(text) {
        return Ok(Some(Format::Sep));
    }
    foreign::check_extension(extension)?;
    foreign::check_text(text)?;
    Ok(if gal::is_gal(text) {
        Some(Format::Gal)
    } else if libsvm::is_libsvm(text) {
        Some(Format::Libsvm)
    } else {
        named
    })
}

/// Chooses the format of JSON. The result is `None` for JSON that may hold rows of cells.
pub fn format_of_json(values: &[Value]) -> Result<Option<Format>> {
    let first = values.first().unwrap_or(&Value::Null);
    if first.get("geometryType").is_some() || first.get("spatialReference").is_some() {
        return Err(foreign::refusal(
            "Esri's JSON",
            "ask the server for `f=geojson`, or convert it with `ogr2ogr`",
        ));
    }
    if first[0].get("numberVerification").is_some() || first[0].get("CXVersion").is_some() {
        return Err(foreign::refusal("a Cytoscape CX network", "export it as GraphML or SIF"));
    }
    if first["edge-dict"].is_object() || first["hyperedges"][0].is_array() {
        return Err(foreign::refusal("a hypergraph in other JSON than HIF", foreign::AS_NAMED_EDGES));
    }
    Ok(if geojson::is_geojson(values) {
        Some(Format::Geojson)
    } else if node_link::is_node_link(values) {
        Some(Format::NodeLink)
    } else if venn::records(values).is_some() {
        Some(Format::Sizes)
    } else if first.as_object().is_some_and(|fields| json::are_own(&|key| fields.contains_key(key))) {
        Some(Format::Json)
    } else {
        None
    })
}
