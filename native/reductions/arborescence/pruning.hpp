// Removes arcs by their reduced weights.
//
// Some optimum has only terminals as leaves. If it uses the arc (u, v), it also holds a path from the root
// to u and one from v to a terminal, and pays the reduced weight of all three on top of the bound.
#pragma once

#include <functional>
#include <queue>

#include "reductions/arborescence/rules.hpp"

namespace matchbound {

// Shortest distances up to `limit`, from the vertices that start at 0. `scan(vertex, relax)` lists the arcs.
template <class Scan>
void close_distances(std::vector<Weight>& distance, Weight limit, Scan&& scan) {
  std::priority_queue<std::pair<Weight, Index>, std::vector<std::pair<Weight, Index>>, std::greater<>> heap;
  std::vector<Index> level;  // at the current distance; most reduced weights are 0
  for (Index vertex = 0; vertex < count_of(distance); ++vertex) {
    if (distance[vertex] == 0) level.push_back(vertex);
  }
  while (!level.empty() || !heap.empty()) {
    if (level.empty()) {
      if (heap.top().first == distance[heap.top().second]) level.push_back(heap.top().second);
      heap.pop();
      continue;
    }
    const Index vertex = level.back();
    level.pop_back();
    scan(vertex, [&](Index other, Weight length) {
      const Weight total = distance[vertex] + length;
      if (total > limit || total >= distance[other]) return;
      distance[other] = total;
      length ? heap.push({total, other}) : level.push_back(other);
    });
  }
}

// Keeps an optimum if one is within `gap` of the bound that `reduced` and `regret` belong to.
inline Reduced prune(const Graph& graph, std::span<const Weight> reduced, std::span<const Weight> regret, Weight gap,
                     Poll& poll) {
  const OutArcs out(graph, poll);
  std::vector<Weight> from_root(graph.vertices(), kFar), to_leaf(from_root);
  Flags required = graph.required;
  for (Index vertex = 0; vertex < graph.vertices(); ++vertex) {
    if (vertex != graph.root && graph.is_terminal(vertex)) to_leaf[vertex] = 0;
    if (regret[vertex] > gap) required[vertex] = true;
  }
  from_root[graph.root] = 0;
  close_distances(from_root, gap, [&](Index tail, auto&& relax) {
    for (const auto [arc, head] : out.of(tail)) relax(head, reduced[arc]);
    poll.spend(count_of(out.of(tail)) + 4);
  });
  close_distances(to_leaf, gap, [&](Index head, auto&& relax) {
    for (Index arc = graph.first(head); arc < graph.end(head); ++arc) relax(graph.tail(arc), reduced[arc]);
    poll.spend(graph.end(head) - graph.first(head) + 4);
  });
  return if_changed(graph, required, poll, [&](Index arc, Index head) {
    return from_root[graph.tail(arc)] + reduced[arc] + to_leaf[head] <= gap;
  });
}

}  // namespace matchbound
