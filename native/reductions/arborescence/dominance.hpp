// Removes the arcs that a path from a required vertex can always replace.
//
// Take a path to v that starts at a required vertex and moves to a later strong component with every arc.
// None of its vertices can be a descendant of v. So in any solution, v can be hung on the part of the path
// after its last vertex in that solution, which costs at most the path's heaviest suffix. No arc into v that
// weighs as much is needed, other than the path's own. For a path of one arc, this is plain dominance.
//
// If the heaviest suffix is at most 0, then v may as well be required (rule 5, for paths of any length).
#pragma once

#include "relax/arborescence/reach.hpp"

namespace matchbound {

template <class Source>
Graph without_dominated(const Source& graph, const Components& components, Flags required, bool may_require,
                        Poll& poll) {
  std::vector<Weight> ceiling(graph.vertices(), kFar);  // the least heaviest suffix
  std::vector<Weight> lead(graph.vertices(), kFar);     // what a path through the vertex adds to it
  std::vector<Index> witness(graph.vertices(), kNone);
  for (auto first = components.order.begin(), last = first; first != components.order.end(); first = last) {
    for (; last != components.order.end() && components.of[*last] == components.of[*first]; ++last) {
      const Index head = *last;
      Weight least = kFar / 2;
      for (Index arc = graph.first(head), end = graph.end(head); arc < end; ++arc) {
        const Weight suffix = graph.weight(arc, head) + lead[graph.tail(arc)];
        if (suffix < least) least = ceiling[head] = suffix, witness[head] = arc;
      }
      poll.spend(graph.end(head) - graph.first(head) + 1);
    }
    // Only now, so that no path runs inside a component.
    for (const Index vertex : std::span(first, last)) {
      if (may_require && ceiling[vertex] <= 0) required[vertex] = true;
      lead[vertex] = required[vertex] ? 0 : std::max<Weight>(ceiling[vertex], 0);
    }
  }
  return subgraph(graph, std::move(required), poll, [&](Index arc, Index head) {
    return graph.weight(arc, head) < ceiling[head] || arc == witness[head];
  });
}

}  // namespace matchbound
