//! The report as one HTML page that needs no other file.

pub mod chart;
pub mod sheet;

use serde_json::Value;
use sheet::element;

use super::claim::{Claim, Verdict};
use super::lab::{Lab, SEED};
use crate::figure::text::escape;

/// One experiment's part of the report.
pub struct Section {
    /// Its name for `--only`, and in `results.json`.
    pub id: &'static str,
    pub title: &'static str,
    /// What was done, and on how many scenes.
    pub method: String,
    pub results: Value,
    pub claims: Vec<Claim>,
    pub exhibits: Vec<Exhibit>,
}

/// A figure or table of the paper, in words, beside ours.
pub struct Exhibit {
    label: &'static str,
    published: &'static str,
    caption: String,
    /// File names with their SVG documents.
    figures: Vec<(String, String)>,
    /// The first row holds the headings.
    rows: Vec<Vec<String>>,
}

impl Exhibit {
    pub fn new(label: &'static str, published: &'static str, caption: impl Into<String>) -> Self {
        Self { label, published, caption: caption.into(), figures: Vec::new(), rows: Vec::new() }
    }

    /// What the paper has no counterpart of.
    pub fn extra(published: &'static str, caption: impl Into<String>) -> Self {
        Self::new("Not in the paper", published, caption)
    }

    pub fn figure(mut self, name: &str, svg: String) -> Self {
        self.figures.push((format!("{name}.svg"), svg));
        self
    }

    pub fn table<const N: usize>(
        mut self,
        headings: [&str; N],
        rows: impl IntoIterator<Item = [String; N]>,
    ) -> Self {
        self.rows = std::iter::once(headings.map(String::from)).chain(rows).map(Vec::from).collect();
        self
    }

    fn html(&self) -> String {
        let class = if self.figures.len() > 1 { "plots" } else { "plot" };
        let figures = joined(&self.figures, |(_, svg)| element(svg));
        let row = |cells: &Vec<String>, tag| {
            format!("<tr>{}</tr>\n", joined(cells, |cell| format!("<{tag}>{}</{tag}>", escape(cell))))
        };
        let table = self.rows.split_first().map_or_else(String::new, |(headings, rows)| {
            let rows = joined(rows, |cells| row(cells, "td"));
            format!("<div class=\"numbers\"><table>{}{rows}</table></div>", row(headings, "th"))
        });
        let [label, published, caption] = [self.label, self.published, &self.caption].map(escape);
        format!(
            "<div class=\"exhibit\"><aside><h3>{label}</h3><p>{published}</p></aside>\n\
             <figure><h3>Ours</h3><div class=\"{class}\">{figures}</div>{table}\
             <figcaption>{caption}</figcaption></figure></div>\n"
        )
    }
}

fn joined<T>(items: &[T], html: impl Fn(&T) -> String) -> String {
    items.iter().map(html).collect()
}

fn badge(verdict: Verdict, text: &str) -> String {
    format!("<span class=\"verdict {}\">{text}</span>", verdict.words().replace(' ', "-"))
}

fn claim(claim: &Claim) -> String {
    let [published, ours, note] = [&claim.published, &claim.ours, &claim.note].map(|text| escape(text));
    let note = if note.is_empty() { note } else { format!("<p class=\"note\">{note}</p>") };
    let verdict = badge(claim.verdict, claim.verdict.words());
    format!("<tr><td>{published}</td><td>{ours}{note}</td><td>{verdict}</td></tr>\n")
}

impl Section {
    /// File names with their SVG documents.
    pub fn figures(&self) -> impl Iterator<Item = &(String, String)> {
        self.exhibits.iter().flat_map(|exhibit| &exhibit.figures)
    }

    fn entry(&self) -> String {
        let tally = joined(&Verdict::ALL, |&verdict| {
            match self.claims.iter().filter(|claim| claim.verdict == verdict).count() {
                0 => String::new(),
                count => badge(verdict, &format!("{count} {}", verdict.words())),
            }
        });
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
            joined(&self.claims, claim),
            joined(&self.exhibits, Exhibit::html)
        )
    }
}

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
        contents = joined(sections, Section::entry),
        sections = joined(sections, Section::html),
    )
}
