//! The answers to `FindNodes` and `GetEdges`.

use aesp::Snapshot;
use prost::encoding::message::encoded_len;
use tonic::Status;

use super::{
    generated::{Edge, FindNodesRequest, FindNodesResponse, GetEdgesRequest, GetEdgesResponse, Node},
    limits::at_most,
};

const DEFAULT_NODES: usize = 10;
const MAX_NODES: usize = 1000;
const MAX_EDGES: usize = 50_000;
/// Clients refuse a message of over 4 MiB unless they are told otherwise.
const MAX_EDGE_BYTES: usize = 4_000_000;

impl FindNodesRequest {
    pub fn answer(&self, graph: &Snapshot) -> Result<FindNodesResponse, Status> {
        let limit = if self.limit == 0 { DEFAULT_NODES } else { self.limit as usize };
        at_most(MAX_NODES, "limit", limit)?;
        let describe = |node| Node { id: graph.id(node), degree: graph.degree(node) };
        Ok(FindNodesResponse {
            nodes: graph.find_nodes(&self.prefix, limit).into_iter().map(describe).collect(),
        })
    }
}

impl GetEdgesRequest {
    pub fn answer(&self, graph: &Snapshot) -> Result<GetEdgesResponse, Status> {
        at_most(MAX_NODES, "the number of ids", self.ids.len())?;
        let nodes: Vec<_> = self.ids.iter().filter_map(|id| graph.node(id)).collect();
        let (mut edges, mut bytes) = (Vec::new(), 0);
        for (source, target, weight) in graph.edges_among(&nodes) {
            let weight = graph.is_weighted().then_some(weight);
            let edge = Edge { source: graph.id(source), target: graph.id(target), weight };
            bytes += encoded_len(1, &edge);
            if edges.len() == MAX_EDGES || bytes > MAX_EDGE_BYTES {
                return Ok(GetEdgesResponse { edges, truncated: true });
            }
            edges.push(edge);
        }
        Ok(GetEdgesResponse { edges, truncated: false })
    }
}
