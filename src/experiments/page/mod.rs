//! Writes the report as one HTML page that needs no other file. The figures are inlined as SVG.

mod axis;
pub mod chart;
pub mod sheet;

use serde_json::Value;
use sheet::element;

use super::claim::{Claim, Verdict};
use super::lab::{Lab, SEED};
use crate::figure::text::escape;

/// One experiment's part of the report.
pub struct Section {
    /// The experiment's name for `--only`, and in `results.json`.
    pub id: &'static str,
    pub title: &'static str,
    /// This says what was done, and on how many scenes.
    pub method: String,
    /// The numbers, as `results.json` gives them.
    pub results: Value,
    pub claims: Vec<Claim>,
    pub exhibits: Vec<Exhibit>,
}

/// One figure, which is both written as a file and shown on the page.
pub struct SvgFile {
    pub name: String,
    pub svg: String,
}

/// A figure or table of the paper, described in words, beside our counterpart.
pub struct Exhibit {
    /// This names the figure or table of the paper.
    label: &'static str,
    /// This says what the paper shows there.
    published: &'static str,
    /// The caption of our counterpart.
    caption: String,
    figures: Vec<SvgFile>,
    /// The rows of our table, of which the first holds the headings. There are none if there is no table.
    rows: Vec<Vec<String>>,
}

impl Exhibit {
    pub fn new(label: &'static str, published: &'static str, caption: impl Into<String>) -> Self {
        Self { label, published, caption: caption.into(), figures: Vec::new(), rows: Vec::new() }
    }

    /// Makes an exhibit of something that the paper has no counterpart of.
    pub fn extra(published: &'static str, caption: impl Into<String>) -> Self {
        Self::new("Not in the paper", published, caption)
    }

    /// Adds a figure, whose file is `name` with the extension `.svg`.
    pub fn figure(mut self, name: &str, svg: String) -> Self {
        self.figures.push(SvgFile { name: format!("{name}.svg"), svg });
        self
    }

    /// Sets the table.
    pub fn table<const N: usize>(
        mut self,
        headings: [&str; N],
        rows: impl IntoIterator<Item = [String; N]>,
    ) -> Self {
        self.rows = std::iter::once(headings.map(String::from)).chain(rows).map(Vec::from).collect();
        self
    }

    fn table_html(&self) -> String {
        let Some((headings, rows)) = self.rows.split_first() else { return String::new() };
        let row = |cells: &[String], tag: &str| {
            format!("<tr>{}</tr>\n", concatenate(cells, |cell| format!("<{tag}>{}</{tag}>", escape(cell))))
        };
        let rows = concatenate(rows, |cells| row(cells, "td"));
        format!("<div class=\"numbers\"><table>{}{rows}</table></div>", row(headings, "th"))
    }

    fn html(&self) -> String {
        let class = if self.figures.len() > 1 { "plots" } else { "plot" };
        let figures = concatenate(&self.figures, |figure| element(&figure.svg));
        let table = self.table_html();
        let [label, published, caption] = [self.label, self.published, &self.caption].map(escape);
        format!(
            "<div class=\"exhibit\"><aside><h3>{label}</h3><p>{published}</p></aside>\n\
             <figure><h3>Ours</h3><div class=\"{class}\">{figures}</div>{table}\
             <figcaption>{caption}</figcaption></figure></div>\n"
        )
    }
}

/// Returns the HTML of each item, one after another.
fn concatenate<T>(items: &[T], html: impl Fn(&T) -> String) -> String {
    items.iter().map(html).collect()
}

/// Returns a label in the colour of a verdict.
fn badge(verdict: Verdict, text: &str) -> String {
    format!("<span class=\"verdict {}\">{text}</span>", verdict.words().replace(' ', "-"))
}

/// Returns a claim's row in the table of claims.
fn claim_row(claim: &Claim) -> String {
    let [published, ours, note] = [&claim.published, &claim.ours, &claim.note].map(|text| escape(text));
    let note = if note.is_empty() { note } else { format!("<p class=\"note\">{note}</p>") };
    let verdict = badge(claim.verdict, claim.verdict.words());
    format!("<tr><td>{published}</td><td>{ours}{note}</td><td>{verdict}</td></tr>\n")
}

impl Section {
    /// Returns the figures of all the exhibits.
    pub fn figures(&self) -> impl Iterator<Item = &SvgFile> {
        self.exhibits.iter().flat_map(|exhibit| &exhibit.figures)
    }

    /// Returns the section's entry in the table of contents, with a count of each verdict.
    fn contents_entry(&self) -> String {
        let mut tally = String::new();
        for verdict in Verdict::ALL {
            let count = self.claims.iter().filter(|claim| claim.verdict == verdict).count();
            if count > 0 {
                tally += &badge(verdict, &format!("{count} {}", verdict.words()));
            }
        }
        format!("<li><a href=\"#{}\">{}</a><span>{tally}</span></li>\n", self.id, self.title)
    }

    fn html(&self) -> String {
        format!(
            "<section id=\"{}\"><h2>{}</h2><p>{}</p>\n<table class=\"claims\">\
             <tr><th>The paper says</th><th>This run finds</th><th>Verdict</th></tr>\n\
             {}</table>\n{}</section>\n",
            self.id,
            self.title,
            escape(&self.method),
            concatenate(&self.claims, claim_row),
            concatenate(&self.exhibits, Exhibit::html)
        )
    }
}

/// Returns the whole page.
pub fn html(lab: &Lab, sections: &[Section]) -> String {
    let warning = "<p class=\"warning\">This is a quick run. Its samples show trends, and are too small \
                   for its intervals and verdicts to be trusted. Leave out <code>--quick</code> for those.</p>";
    format!(
        include_str!("page.html"),
        style = include_str!("page.css"),
        version = env!("CARGO_PKG_VERSION"),
        device = escape(&lab.device.to_string()),
        seed = SEED,
        warning = lab.pick(warning, ""),
        contents = concatenate(sections, Section::contents_entry),
        sections = concatenate(sections, Section::html),
    )
}
