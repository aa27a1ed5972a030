//! What the caller can say of a file, where the file does not say it itself.

use crate::Labels;

/// The kinds of file that are read. Those made of rows and cells may be text, a workbook or JSON records.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "clap", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Format {
    /// Scenes, tables or sets, as JSON or JSON Lines
    #[cfg_attr(feature = "clap", value(aliases = ["jsonl", "scene", "table"]))]
    Json,
    /// Typed relations
    Sep,
    /// Labelled points, a row for each
    #[cfg_attr(feature = "clap", value(aliases = ["csv", "tsv"]))]
    Points,
    /// Labelled points in Weka's format
    Arff,
    /// A map
    Geojson,
    /// An edge list
    #[cfg_attr(feature = "clap", value(aliases = ["edgelist", "edge-list"]))]
    Edges,
    /// An adjacency matrix
    #[cfg_attr(feature = "clap", value(alias = "adjacency"))]
    Matrix,
    /// A Graphviz graph
    #[cfg_attr(feature = "clap", value(alias = "gv"))]
    Dot,
    /// An adjacency list: on each line a node, and then its neighbours
    Adjlist,
    /// A graph in GraphML
    Graphml,
    /// A graph in GML
    Gml,
    /// A Pajek network
    Pajek,
    /// A graph as a Matrix Market file
    Mtx,
    /// A graph as JSON, from NetworkX, D3 or Cytoscape
    NodeLink,
    /// Cytoscape's interactions: node, relation, nodes
    Sif,
    /// The neighbours of regions, from GeoDa or PySAL
    Gal,
    /// A graph in the DIMACS format
    Dimacs,
    /// Labelled points in the sparse format of LIBSVM
    Libsvm,
    /// A map as rows, with a column of well-known text
    Wkt,
    /// Sets, in whichever of the forms below
    Sets,
    /// Sets: a row for each member, and a column of 0 and 1 for each set
    Membership,
    /// Sets: a column of members for each
    Columns,
    /// Sets: on each line a name, and then the members
    Lines,
    /// Sets: on each line a name, a description, and then the members
    Gmt,
    /// Sets: on each line a set and one member
    Pairs,
    /// Sets: the sizes of combinations, such as `A&B,3`
    Sizes,
    /// Sets: a row for each member, and a column of counts for each set; above zero is a member
    Counts,
}

impl Format {
    /// The word for the format in messages and on the command line, such as `edges`.
    pub fn name(self) -> String {
        if self == Self::NodeLink { "node-link".into() } else { format!("{self:?}").to_lowercase() }
    }

    /// Whether the format holds sets, and not a scene or a table.
    pub(super) fn holds_sets(self) -> bool {
        use Format::*;
        matches!(self, Sets | Membership | Columns | Lines | Gmt | Pairs | Sizes | Counts)
    }
}

/// The mark between a number's whole part and its fraction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "clap", derive(clap::ValueEnum))]
pub enum Decimal {
    /// 1,234.5
    Point,
    /// 1.234,5
    Comma,
}

/// What the size of a combination of sets counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "clap", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Sizes {
    /// The members of these sets and of no other, as in eulerr and UpSetR
    #[cfg_attr(feature = "clap", value(alias = "disjoint"))]
    Exclusive,
    /// All members that these sets share, as in venn.js
    #[cfg_attr(feature = "clap", value(alias = "union"))]
    Inclusive,
}

/// What a file does not say of itself. Whatever is left open is detected.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// The kind of file.
    pub format: Option<Format>,
    /// What names the sites: a column (its name, or its position from 1), or a feature's or a node's attribute.
    pub label: Option<String>,
    /// The coordinates, the two ends of an edge, or a set and its member: names, positions from 1, or ranges
    /// such as `2-5`.
    pub columns: Vec<String>,
    /// Whether rows of cells have a header.
    pub header: Option<bool>,
    /// How to read `1,234` and `1.234`.
    pub decimal: Option<Decimal>,
    /// The encoding of text that is not Unicode, such as `gbk`. Without one, it is Windows-1252.
    pub encoding: Option<String>,
    /// The sheet of a workbook: its name, or its position from 1.
    pub sheet: Option<String>,
    /// The points' labels, where the file of points has none.
    pub labels: Option<Labels>,
    /// Classes, features, nodes or sets to leave out, by name.
    pub drop: Vec<String>,
    /// The column or attribute that holds the weights of edges, or the counts of rows of sets; `none` if none does.
    pub weight: Option<String>,
    /// The sets to keep, by name and in this order.
    pub sets: Vec<String>,
    /// How many of the largest sets to keep.
    pub largest: Option<usize>,
    /// What the sizes of combinations count.
    pub sizes: Option<Sizes>,
    /// Whether only the relations between single sites are wanted. Inclusive sizes that leave the zones open, since
    /// they list no triples, are then read as a table.
    pub pairwise: bool,
}

impl Options {
    /// Whether an option is given that only sets can use.
    pub(super) fn ask_for_sets(&self) -> bool {
        !self.sets.is_empty() || self.largest.is_some() || self.sizes.is_some()
    }
}
