// Networks on a part of another's vertices or edges.
#pragma once

#include "reductions/steiner/editor.hpp"

namespace matchbound::steiner {

// A decision names a vertex by its label, and says whether it is in the tree. The search decides only free
// vertices. A user's heuristic may name one that has since been reduced, and to pass that over only adds trees.
inline Network decided(const Network& network, const std::vector<std::pair<Index, bool>>& decisions, Poll& poll) {
  Editor editor(network);
  for (const auto& [label, is_in] : decisions) {
    // Reductions keep the order of the vertices, so the labels rise.
    const auto found = std::ranges::lower_bound(network.vertices, label, {}, &Vertex::label);
    if (found == network.vertices.end() || found->label != label || found->is_terminal) continue;
    const auto vertex = static_cast<Index>(found - network.vertices.begin());
    is_in ? editor.require(vertex) : editor.drop_vertex(vertex);
  }
  return editor.build(poll);
}

// The edges that have an arc in `graph`, which is a part of the rooted network.
inline Smaller kept_by(const Network& network, const Graph& graph, std::span<const std::uint8_t> required, Poll& poll) {
  Editor editor(network);
  Flags is_kept(network.edges.size());
  for (const Index arc : graph.id) is_kept[network.links[arc].edge] = true, poll.spend(1);
  for (Index edge = 0; edge < count_of(is_kept); ++edge) {
    if (!is_kept[edge]) editor.drop_edge(edge);
  }
  for (Index vertex = 0; vertex < network.size(); ++vertex) {
    if (required[vertex]) editor.require(vertex);
  }
  return editor.finish(poll);
}

// The network on the vertices that are `inside`, which are its own originals. They include the terminals and `root`,
// which becomes one. Its trees weigh what they do in the whole.
inline Network induced(const Network& network, std::span<const std::uint8_t> inside, Index root, Poll& poll) {
  Editor editor(network);
  editor.require(root);
  Index kept = 0;
  for (Index vertex = 0; vertex < network.size(); ++vertex) {
    if (!inside[vertex]) editor.drop_vertex(vertex);
    editor.vertices[vertex].label = editor.vertices[vertex].set = kept;
    kept += inside[vertex];
  }
  for (Edge& edge : editor.edges) edge.set = kNone;
  editor.sets = Sets(kept);
  return editor.build(poll);
}

}  // namespace matchbound::steiner
