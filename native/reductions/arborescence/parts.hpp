// Splits a digraph into parts whose choices do not bear on each other.
//
// A required tail is in every tree. If no path leads back to it from its arc's head, the arc can close no circuit
// either, and so it may as well leave the root. The parts are what the other arcs connect.
#pragma once

#include "common/union_find.hpp"
#include "relax/arborescence/reach.hpp"

namespace matchbound {

// By vertex: one vertex of its part.
inline std::vector<Index> independent_parts(const Graph& graph, Poll& poll) {
  const Components components = strong_components(graph, poll);
  UnionFind parts(graph.vertices());
  for (Index head = 0; head < graph.vertices(); ++head) {
    for (Index arc = graph.first(head); arc < graph.end(head) && head != graph.root; ++arc) {
      const Index tail = graph.tail(arc);
      if (tail == graph.root || (graph.required[tail] && components.of[tail] != components.of[head])) continue;
      if (const Index own = parts.find(head); own != parts.find(tail)) parts.merge_into(own, tail);
    }
    poll.spend(3 * (graph.end(head) - graph.first(head)) + 1);
  }
  std::vector<Index> leader(graph.vertices());
  for (Index vertex = 0; vertex < graph.vertices(); ++vertex) leader[vertex] = parts.find(vertex);
  return leader;
}

// The arcs into some vertices, which rise, and make up whole parts. All other vertices become the root, which is last.
inline Graph part_of(const Graph& graph, std::span<const Index> vertices, Poll& poll) {
  Graph::Storage arcs;
  Flags required;
  for (const Index head : vertices) {
    for (Index arc = graph.first(head); arc < graph.end(head); ++arc) {
      const auto found = std::ranges::lower_bound(vertices, graph.tail(arc));
      const bool is_inside = found != vertices.end() && *found == graph.tail(arc);
      arcs.tails.push_back(is_inside ? static_cast<Index>(found - vertices.begin()) : count_of(vertices));
      arcs.id.push_back(graph.id[arc]), arcs.weights.push_back(graph.weights[arc]);
    }
    arcs.start.push_back(count_of(arcs.tails)), required.push_back(graph.required[head]);
    poll.spend(10 * (graph.end(head) - graph.first(head)) + 1);
  }
  arcs.start.push_back(count_of(arcs.tails)), required.push_back(true);
  return {count_of(vertices), std::move(required), std::make_shared<const Graph::Storage>(std::move(arcs))};
}

}  // namespace matchbound
