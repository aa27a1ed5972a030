//! The statements that a table makes.

use super::pair::Pair;

/// The two things that can be said of a pair of groups.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Kind {
    /// The hulls of the two groups share no point.
    Apart,
    /// The hulls of the two groups share a point. Touching is crossing.
    Cross,
}

impl Kind {
    /// Returns `Apart` if `is_apart` is true, and otherwise `Cross`.
    #[doc(hidden)]
    pub fn of(is_apart: bool) -> Self {
        if is_apart { Self::Apart } else { Self::Cross }
    }

    /// Returns the word that files use: `apart` or `cross`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Apart => "apart",
            Self::Cross => "cross",
        }
    }
}

/// One statement of a table: that two groups are apart (a *separation*), or that they cross (a *crossing*).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Relation {
    /// Whether the groups are apart or cross.
    pub kind: Kind,
    /// The two groups.
    pub pair: Pair,
}
