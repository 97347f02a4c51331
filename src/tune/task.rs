//! What is to be recommended to whom. Here they are called items and users, even if both are people.

use std::cmp::Reverse;

use aesp::{Graph, Node, Request};
use anyhow::bail;

use super::settings::Settings;

/// Enough for the longest list, for a user who has seen a great many of them.
const POPULAR_ITEMS: usize = 50_000;

pub struct Task {
    pub graph: Graph,
    /// The kinds of the users and of the items, if the graph has kinds.
    pub from: Option<String>,
    pub to: Option<String>,
    pub k: u32,
    pub item_count: u64,
    /// The items with the most edges in, most first.
    pub popular: Vec<Node>,
}

impl Task {
    pub fn new(graph: Graph, from: Option<String>, to: Option<String>, k: u32) -> anyhow::Result<Self> {
        let (from, to) = (choose_kind(&graph, "--from", from)?, choose_kind(&graph, "--to", to)?);
        let mut popular: Vec<_> = nodes_of_kind(&graph, to.as_deref()).collect();
        if graph.is_directed() && popular.iter().all(|&item| graph.neighbors(item).is_empty()) {
            let items = describe(to.as_deref());
            bail!(
                "no arc leads on from any of the {items}, so a walk finds nothing new; build the graph without --directed"
            );
        }
        let item_count = popular.len() as u64;
        popular.sort_by_cached_key(|&item| Reverse(graph.in_neighbors(item).len()));
        popular.truncate(POPULAR_ITEMS);
        Ok(Self { graph, from, to, k, item_count, popular })
    }

    /// The user's neighbours that are items.
    pub fn items_of(&self, user: Node) -> impl Iterator<Item = Node> {
        let neighbors = self.graph.neighbors(user).iter().copied();
        neighbors.filter(move |&node| node != user && self.graph.kind(node) == self.to.as_deref())
    }

    /// Up to `count` users who have an item to hide and one to keep, in random order.
    pub fn draw_users(&self, count: usize, random: &mut fastrand::Rng) -> Vec<Node> {
        let users = nodes_of_kind(&self.graph, self.from.as_deref());
        let mut users =
            random.choose_multiple(users.filter(|&user| self.items_of(user).nth(1).is_some()), count);
        random.shuffle(&mut users);
        users
    }

    /// Asks for items that the user has not seen.
    pub fn request(&self, user: Node, settings: Settings) -> Request {
        let mut request = Request::from_source(self.graph.id(user));
        request.k = self.k;
        request.expand = vec![settings.expand()];
        request.damping = Some(settings.damping);
        request.degree_penalty = settings.degree_penalty;
        request.seed_degree_power = settings.seed_degree_power;
        request.filter.kinds.extend(self.to.clone());
        request.filter.exclude_seed_neighbors = true;
        request
    }

    pub fn users_name(&self) -> String {
        describe(self.from.as_deref())
    }

    pub fn items_name(&self) -> String {
        describe(self.to.as_deref())
    }
}

fn describe(kind: Option<&str>) -> String {
    kind.map_or_else(|| "nodes".into(), |kind| format!("{kind:?} nodes"))
}

fn nodes_of_kind(graph: &Graph, kind: Option<&str>) -> impl Iterator<Item = Node> {
    (0..graph.node_count() as Node).filter(move |&node| graph.kind(node) == kind)
}

/// A kind need not be named where there is no choice.
fn choose_kind(graph: &Graph, flag: &str, named: Option<String>) -> anyhow::Result<Option<String>> {
    let kinds: Vec<_> = graph.kinds().map(|(kind, _)| kind).collect();
    match (named, &kinds[..]) {
        (None, []) => Ok(None),
        (None, [only]) => Ok(Some((*only).to_owned())),
        (None, _) => bail!("{flag} is needed, since the graph has the kinds {kinds:?}"),
        (Some(kind), []) => bail!(
            "{flag} is {kind:?}, but the graph has no kinds; leave out --from and --to to recommend any node \
             to any other, or build it with --kinds"
        ),
        (Some(kind), _) if kinds.contains(&kind.as_str()) => Ok(Some(kind)),
        (Some(kind), _) => bail!("{flag} is {kind:?}, but the graph's kinds are {kinds:?}"),
    }
}
