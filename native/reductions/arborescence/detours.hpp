// Removes the arcs that a path from the root can always replace: dominance for graphs with cycles.
//
// Measure each arc above its head's floor. Hanging every vertex of a path from the root on that path costs
// at most the path's length in this measure, wherever those vertices were before. So no arc into the path's
// end that measures as much is needed, other than the path's own.
//
// Any tree of paths will do, so a few Bellman-Ford sweeps are enough, and the arcs need not be turned round.
#pragma once

#include "relax/arborescence/graph.hpp"

namespace matchbound {

template <class Source>
Graph without_detours(const Source& graph, Flags required, Poll& poll) {
  constexpr Index kSweeps = 3;
  const Index n = graph.vertices();
  std::vector<Weight> floor(n), distance(n, kFar);
  std::vector<Index> witness(n, kNone);
  distance[graph.root] = 0;
  for (Index sweep = 0; sweep < kSweeps; ++sweep) {
    for (Index head = 0; head < n; ++head) {
      if (distance[head] == 0) continue;
      Weight lightest = required[head] ? kFar : 0, least = kFar / 2;
      Index best = kNone;
      for (Index arc = graph.first(head), end = graph.end(head); arc < end; ++arc) {
        const Weight weight = graph.weight(arc, head), total = distance[graph.tail(arc)] + weight;
        lightest = std::min(lightest, weight);
        if (total < least) least = total, best = arc;
      }
      poll.spend(graph.end(head) - graph.first(head) + 1);
      if (best == kNone || least - lightest >= distance[head]) continue;
      floor[head] = lightest, distance[head] = least - lightest, witness[head] = best;
    }
  }
  return subgraph(graph, std::move(required), poll, [&](Index arc, Index head) {
    return graph.weight(arc, head) < floor[head] + distance[head] || arc == witness[head];
  });
}

}  // namespace matchbound
