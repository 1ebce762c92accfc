// Dijkstra's algorithm, for lengths of which many are 0.
#pragma once

#include <functional>
#include <queue>

#include "relax/arborescence/graph.hpp"

namespace matchbound {

// The least key is on top.
using Heap = std::priority_queue<std::pair<Weight, Index>, std::vector<std::pair<Weight, Index>>, std::greater<>>;

// Shortest distances up to `limit`, from the distances that the vertices start at. `scan(vertex, relax)` lists the
// arcs.
template <class Scan>
void close_distances(std::vector<Weight>& distance, Weight limit, Scan&& scan) {
  Heap heap;
  std::vector<Index> level;  // at the current distance; most reduced weights are 0
  for (Index vertex = 0; vertex < count_of(distance); ++vertex) {
    if (distance[vertex] > limit) distance[vertex] = kFar;
    if (distance[vertex] < kFar) distance[vertex] ? heap.push({distance[vertex], vertex}) : level.push_back(vertex);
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

}  // namespace matchbound
