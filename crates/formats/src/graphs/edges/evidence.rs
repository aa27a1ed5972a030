//! Judges whether rows are an edge list.
//!
//! A header such as `source,target`, an arrow or NetworkX's attributes settle it. Failing those, the mark of an edge
//! list is that the same names stand in both columns. Its rivals are pairs of set and member, two columns of members,
//! adjacency lists and, where the nodes are numbers, points.

use std::collections::HashSet;

use super::{chosen_ends, has_arrow, has_networkx_attributes, may_follow_edge};
use crate::Options;
use crate::tabular::cell::{digit_pattern, integer};
use crate::tabular::names::{common_stem, ends_in, is_count_name, is_remark_name, named_ends};
use crate::tabular::{ColumnType, Evidence, Grid, Row};

/// The number of rows that are judged. It is more than 256 nodes can have without repeating an edge.
const JUDGED_ROWS: usize = 70_000;

pub fn evidence(grid: &Grid, options: &Options) -> Evidence {
    let Ok(chosen) = chosen_ends(grid, options) else { return Evidence::None };
    let ends = chosen.unwrap_or([0, 1]);
    let types = ends.map(|end| grid.column_type(end));
    // The heights of parents and children are points, whatever their header says.
    if grid.sheet.is_keyed || types.contains(&ColumnType::Fractions) {
        return Evidence::None;
    }
    let list = Candidate::new(grid, ends, chosen.is_some());
    let Some(&last) = list.rows.last() else { return Evidence::None };
    if named_ends(grid.rows[0]).is_some() || has_networkx_attributes(last) || has_arrow(last) {
        Evidence::Declared
    } else if !list.are_ends_chosen && list.rows_go_on() {
        Evidence::None
    } else if types == [ColumnType::Integers; 2] {
        list.evidence_for_numbered_nodes()
    } else {
        list.evidence_for_named_nodes(types == [ColumnType::Text; 2])
    }
}

/// Two columns that may be the ends of edges, and statistics of their names.
struct Candidate<'a> {
    grid: &'a Grid<'a>,
    ends: [usize; 2],
    /// Whether the options or the header have chosen the two columns, so that the others do not matter.
    are_ends_chosen: bool,
    /// The number of columns that matter.
    width: usize,
    head: Option<Row<'a>>,
    /// The judged rows that have both ends.
    rows: Vec<Row<'a>>,
    sources: HashSet<&'a str>,
    targets: HashSet<&'a str>,
    /// The number of names that stand in both columns.
    shared_names: usize,
    distinct_pairs: usize,
    loops: usize,
}

impl<'a> Candidate<'a> {
    fn new(grid: &'a Grid<'a>, ends: [usize; 2], are_ends_chosen: bool) -> Self {
        let has_header = grid.detect_header(ends) == Some(true);
        let has_both_ends = |row: &Row| ends.iter().all(|&end| !row.get(end).is_empty());
        let rows: Vec<Row> =
            grid.data_rows(has_header).iter().copied().take(JUDGED_ROWS).filter(has_both_ends).collect();
        let pairs = || rows.iter().map(|row| ends.map(|end| row.get(end)));
        let [sources, targets] = ends.map(|end| rows.iter().map(|row| row.get(end)).collect::<HashSet<_>>());
        Self {
            grid,
            ends,
            are_ends_chosen,
            width: if are_ends_chosen { 2 } else { grid.width },
            head: has_header.then_some(grid.rows[0]),
            shared_names: sources.intersection(&targets).count(),
            distinct_pairs: pairs().collect::<HashSet<_>>().len(),
            loops: pairs().filter(|[source, target]| source == target).count(),
            sources,
            targets,
            rows,
        }
    }

    /// Weighs rows in which at least one end is not a number. With `are_words`, neither is.
    fn evidence_for_named_nodes(&self, are_words: bool) -> Evidence {
        let count = self.rows.len();
        if self.width > 2
            && count > 2
            && self.may_be_lists()
            && (self.width > 4 || self.third_column_is(ColumnType::Text))
        {
            return Evidence::None;
        }
        if self.columns_share_nodes() {
            return if self.width <= 4 { self.evidence_of_shared_nodes() } else { Evidence::Fair };
        }

        // No node stands in both columns, so this could only be a bipartite graph.
        let names_seldom_repeat = 3 * self.min_distinct_names() > 2 * count;
        match self.width {
            // Any table of two columns, such as countries and capitals, has pairs that share nothing.
            2 if self.header_names_other_things() && names_seldom_repeat => Evidence::Weak,
            2 => {
                let is_like_edges =
                    self.some_column_repeats() || self.grid.sheet.is_space_separated() || count == 1;
                Evidence::Fair.weak_unless(are_words && is_like_edges)
            }
            3 if are_words && count > 1 => {
                let both_columns_repeat = self.sources.len() < count && self.targets.len() < count;
                let is_like_edges = self.distinct_pairs == count && both_columns_repeat;
                Evidence::Fair.weak_unless(is_like_edges && !self.third_column_may_be_remarks())
            }
            _ => Evidence::None,
        }
    }

    /// Weighs rows in which both ends are whole numbers, which could as well be coordinates.
    fn evidence_for_numbered_nodes(&self) -> Evidence {
        let count = self.rows.len();
        let share_nodes = self.columns_share_nodes();
        if self.width > 2 && !share_nodes {
            return Evidence::None;
        }
        let is_like_graph = share_nodes && self.loops == 0;
        // Under a header such as `speed,dist`, only the very shape of a graph counts.
        if self.header_names_other_things() && !self.are_ends_chosen {
            if !is_like_graph || !self.shares_quarter_of_names() {
                return Evidence::None;
            }
            let nodes_have_several_edges = 2 * self.min_distinct_names() <= count;
            return Evidence::Fair.weak_unless(
                self.are_numbered_densely() && self.distinct_pairs == count && nodes_have_several_edges,
            );
        }
        let third_name = self.head.map(|head| head.get(2));
        match self.width {
            2 if share_nodes => self.evidence_of_shared_nodes(),
            2 => Evidence::Fair.weak_unless(self.some_column_repeats()),
            3 if third_name.is_some_and(|name| is_count_name(name) || name == "w") => Evidence::Strong,
            3 if self.third_column_is(ColumnType::Fractions) => Evidence::Fair.weak_unless(is_like_graph),
            3 | 4 => Evidence::Fair.weak_unless(is_like_graph && self.are_numbered_densely()),
            _ => Evidence::None,
        }
    }

    /// Weighs columns that share their nodes. That is strong evidence, unless something else speaks against edges.
    fn evidence_of_shared_nodes(&self) -> Evidence {
        let fits =
            |row: &Row| row.trimmed_len() <= self.width || (self.width > 2 && may_follow_edge(row.get(2)));
        let all_rows_fit = self.are_ends_chosen || self.rows.iter().all(fits);
        let are_mostly_loops = 2 * self.loops > self.rows.len();
        if all_rows_fit && !are_mostly_loops && !self.may_be_lists() {
            Evidence::Strong
        } else {
            Evidence::Fair
        }
    }

    /// Whether the two columns draw on one set of nodes.
    fn columns_share_nodes(&self) -> bool {
        if self.shared_names == 0 {
            return false;
        }
        if self.width == 2 {
            return true;
        }
        // In a wider table, two columns may share a value or two by chance. Two factors with the same levels share
        // them all, but have only a few for their many rows, and so repeat their pairs and make many loops.
        let count = self.rows.len();
        let has_few_loops = self.loops <= count / 8 + 1;
        let has_few_repeats = 3 * self.distinct_pairs >= count;
        let shares_many = self.shares_quarter_of_names() && self.shared_names > count / 30;
        has_few_loops && has_few_repeats && shares_many
    }

    /// Whether the rows may be lists of members under a header, or an adjacency list with few long rows. In both,
    /// nearly every row brings a new name to each column.
    fn may_be_lists(&self) -> bool {
        let names_hardly_repeat = 10 * self.min_distinct_names() >= 9 * self.rows.len();
        let first_row = self.ends.map(|end| self.grid.rows[0].get(end));
        names_hardly_repeat
            && !self.grid.first_row_recurs(self.ends)
            && !matches!(first_row, ["u", "v"] | ["i", "j"])
    }

    /// Whether rows go on past their two ends: with more nodes, as in an adjacency list, or to any length, as the
    /// baskets of a shop do.
    fn rows_go_on(&self) -> bool {
        let width = self.grid.width;
        let is_overlong = |row: Row| row.trimmed_len() > width && !row.get(2).starts_with('#');
        if self.more_than_one_row_in(3, is_overlong) {
            return true;
        }
        if width <= 2 {
            return false;
        }
        let is_node = |cell: &str| {
            !may_follow_edge(cell) && (self.sources.contains(cell) || self.targets.contains(cell))
        };
        let has_more_nodes = self.more_than_one_row_in(4, |row| row.skip(2).cells().any(is_node));
        let are_ragged_words = self.head.is_none()
            && self.third_column_is(ColumnType::Text)
            && self.more_than_one_row_in(3, |row| row.trimmed_len() != width);
        has_more_nodes || are_ragged_words
    }

    fn more_than_one_row_in(&self, every: usize, test: impl Fn(Row) -> bool) -> bool {
        every * self.rows.iter().filter(|&&row| test(row)).count() > self.rows.len()
    }

    /// Whether there is a header, and it is not that of two nodes, as `u,v`, `user1,user2` and `paper_id,cited_id` are.
    fn header_names_other_things(&self) -> bool {
        let Some(head) = self.head else { return false };
        let names = self.ends.map(|end| head.get(end));
        // `x,y` and `x1,x2` have a common stem too, but they are coordinates.
        let are_two_of_a_kind = common_stem(names).is_some() && !names[0].starts_with(['x', 'X']);
        let are_ids = names.into_iter().all(|name| ends_in(name, &["id", "node", "vertex"]));
        !are_two_of_a_kind && !are_ids
    }

    /// Whether the numbers run up from 0 or 1 with few gaps, as those of nodes do and coordinates do not.
    fn are_numbered_densely(&self) -> bool {
        let nodes: Vec<f64> = self.sources.union(&self.targets).filter_map(|name| integer(name)).collect();
        let highest_plausible = 1.25 * nodes.len() as f64;
        nodes.iter().all(|node| (0.0..=highest_plausible).contains(node))
    }

    /// Returns the number of different names in the column that has fewer.
    fn min_distinct_names(&self) -> usize {
        self.sources.len().min(self.targets.len())
    }

    fn some_column_repeats(&self) -> bool {
        self.min_distinct_names() < self.rows.len()
    }

    fn shares_quarter_of_names(&self) -> bool {
        4 * self.shared_names >= self.min_distinct_names()
    }

    /// Whether the third column has free text, which makes the rows as likely to be sets, members and remarks. An
    /// attribute of edges is a number, a date or a code, or one of a few words.
    fn third_column_may_be_remarks(&self) -> bool {
        let cells = || self.rows.iter().map(|row| row.get(2));
        let are_codes = cells().all(|cell| digit_pattern(cell).is_some());
        let are_kinds = cells().all(|cell| !cell.is_empty())
            && 3 * cells().collect::<HashSet<_>>().len() <= 2 * self.rows.len();
        let is_named_so = is_remark_name(self.grid.rows[0].get(2));
        self.third_column_is(ColumnType::Text) && (is_named_so || !(are_codes || are_kinds))
    }

    fn third_column_is(&self, expected: ColumnType) -> bool {
        self.grid.column_type(2) == expected
    }
}
