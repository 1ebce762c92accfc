// Removes arcs by their reduced weights.
//
// Some optimum has only terminals as leaves. If it uses the arc (u, v), it also holds a path from the root
// to u and one from v to a terminal, and pays the reduced weight of all three on top of the bound.
#pragma once

#include "reductions/arborescence/rules.hpp"
#include "relax/arborescence/distances.hpp"

namespace matchbound {

// Keeps an optimum if one is within `gap` of the bound that `reduced` and `regret` belong to. With `entry`, a tree
// may be rooted at any vertex for that much more, and the graph's root is a vertex like the others.
inline Reduced prune(const Graph& graph, std::span<const Weight> reduced, std::span<const Weight> regret,
                     std::span<const Weight> entry, Weight gap, Poll& poll) {
  const OutArcs out(graph, poll);
  std::vector<Weight> from_root(graph.vertices(), kFar), to_leaf(from_root);
  Flags required = graph.required;
  for (Index vertex = 0; vertex < graph.vertices(); ++vertex) {
    if ((vertex != graph.root || !entry.empty()) && graph.is_terminal(vertex)) to_leaf[vertex] = 0;
    if (regret[vertex] > gap) required[vertex] = true;
  }
  from_root[graph.root] = 0;
  std::ranges::copy(entry, from_root.begin());
  close_distances(from_root, gap, [&](Index tail, auto&& relax) {
    for (const auto [arc, head] : out.of(tail)) relax(head, reduced[arc]);
    poll.spend(count_of(out.of(tail)) + 4);
  });
  close_distances(to_leaf, gap, [&](Index head, auto&& relax) {
    for (Index arc = graph.first(head); arc < graph.end(head); ++arc) relax(graph.tail(arc), reduced[arc]);
    poll.spend(graph.end(head) - graph.first(head) + 4);
  });
  return if_changed(graph, required, poll, [&](Index arc, Index head) {
    return from_root[graph.tail(arc)] + reduced[arc] + to_leaf[head] <= gap && (head != graph.root || !entry.empty());
  });
}

}  // namespace matchbound
