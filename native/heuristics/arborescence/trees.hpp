// Ways to build a good arborescence. Once its vertices are known, Edmonds' algorithm gives its best arcs.
#pragma once

#include <cmath>
#include <functional>
#include <queue>

#include "relax/arborescence/edmonds.hpp"
#include "relax/arborescence/reach.hpp"

namespace matchbound {

class TreeBuilder {
 public:
  explicit TreeBuilder(const Graph& graph) : graph_(graph), edmonds_(graph) {}

  // The modified Edmonds: connects the wanted vertices that can be reached, through spare ones where it
  // must. With `prefer`, an arc from a wanted vertex beats any from a spare one. Spare vertices are then
  // added where that costs nothing. Empty if a required vertex is out of reach.
  std::optional<Tree> connect(std::vector<Role> roles, bool prefer, Poll& poll) {
    Flags reached(graph_.vertices());
    reached[graph_.root] = true;
    spread_marks(graph_, reached, poll, [&](Index, Index head) { return roles[head] != Role::kOut; });
    for (Index vertex = 0; vertex < graph_.vertices(); ++vertex) {
      if (graph_.required[vertex] && !reached[vertex]) return std::nullopt;
      roles[vertex] = graph_.required[vertex] ? Role::kWanted : reached[vertex] ? roles[vertex] : Role::kOut;
    }
    Flags inside = vertices_of(*edmonds_.span(roles, prefer ? kFar / 4 : 0, poll));
    spread_marks(graph_, inside, poll,
                 [&](Index arc, Index head) { return graph_.weights[arc] <= 0 && roles[head] != Role::kOut; });
    return span(inside, poll);
  }

  // Joins the nearest terminal by a shortest path, over and over (Takahashi and Matsuyama). An arc's length is
  // its weight above its head's floor, times its `factor`; an infinite factor bars it.
  std::optional<Tree> grow(std::span<const double> factor, Poll& poll) {
    const Index n = graph_.vertices();
    const OutArcs out(graph_, poll);
    std::vector<Weight> floor(n);
    for (Index vertex = 0; vertex < n; ++vertex) floor[vertex] = graph_.floor_of(vertex);
    std::vector<double> distance(n, HUGE_VAL);
    std::vector<Index> fresh;
    Tree grown{std::vector<Index>(n, kNone)};
    Flags inside(n);
    std::priority_queue<std::pair<double, Index>, std::vector<std::pair<double, Index>>, std::greater<>> heap;
    inside[graph_.root] = true, heap.push({distance[graph_.root] = 0, graph_.root});
    while (!heap.empty()) {
      const auto [length, nearest] = heap.top();
      heap.pop();
      if (length > distance[nearest]) continue;
      fresh.assign(1, nearest);
      if (graph_.required[nearest] || floor[nearest] < 0) {
        for (Index up = nearest; !inside[up]; up = graph_.tail(grown.arc_into[up])) {
          inside[up] = true, distance[up] = 0;
          if (up != nearest) fresh.push_back(up);
        }
      }
      for (const Index tail : fresh) {
        for (const auto [arc, head] : out.of(tail)) {
          const double total =
              distance[tail] + (static_cast<double>(graph_.weights[arc] - floor[head]) + 0.01) * factor[arc];
          if (total < distance[head] && !inside[head])
            grown.arc_into[head] = arc, heap.push({distance[head] = total, head});
        }
        poll.spend(count_of(out.of(tail)) + 8);
      }
    }
    for (Index vertex = 0; vertex < n; ++vertex) {
      if (graph_.required[vertex] && !inside[vertex]) return std::nullopt;
      if (!inside[vertex]) grown.arc_into[vertex] = kNone;
    }
    // Prizes that do not pay for their paths must go first, or Edmonds' algorithm would hang others on them.
    trim(grown);
    inside = vertices_of(grown);
    spread_marks(graph_, inside, poll, [&](Index arc, Index) { return graph_.weights[arc] < 0; });
    return span(inside, poll);
  }

  // The best tree on exactly these vertices, less the subtrees that do not pay.
  std::optional<Tree> span(const Flags& inside, Poll& poll) {
    std::vector<Role> roles(inside.size());
    std::ranges::transform(inside, roles.begin(), [](bool wanted) { return wanted ? Role::kWanted : Role::kOut; });
    std::optional<Tree> tree = edmonds_.span(roles, 0, poll);
    if (tree) trim(*tree);
    return tree;
  }

  Flags vertices_of(const Tree& tree) const {
    Flags inside(graph_.vertices());
    std::ranges::transform(tree.arc_into, inside.begin(), [](Index arc) { return arc != kNone; });
    inside[graph_.root] = true;
    return inside;
  }

 private:
  void trim(Tree& tree) const {
    const Index n = graph_.vertices();
    const auto parent = [&](Index vertex) { return graph_.tail(tree.arc_into[vertex]); };
    std::vector<Index> children(n), order;
    for (Index vertex = 0; vertex < n; ++vertex) {
      if (tree.arc_into[vertex] != kNone) ++children[parent(vertex)];
    }
    for (Index vertex = 0; vertex < n; ++vertex) {
      if (tree.arc_into[vertex] != kNone && !children[vertex]) order.push_back(vertex);
    }
    std::vector<Weight> below(n);
    Flags needed = graph_.required, kept(n);
    for (std::size_t next = 0; next < order.size(); ++next) {
      const Index vertex = order[next], above = parent(vertex);
      const Weight subtree = below[vertex] + graph_.weights[tree.arc_into[vertex]];
      kept[vertex] = needed[vertex] || subtree < 0;
      if (kept[vertex]) below[above] += subtree, needed[above] |= needed[vertex];
      if (--children[above] == 0 && above != graph_.root) order.push_back(above);
    }
    kept[graph_.root] = true;
    for (auto vertex = order.rbegin(); vertex != order.rend(); ++vertex) {
      if (!(kept[*vertex] &= kept[parent(*vertex)])) tree.arc_into[*vertex] = kNone;
    }
    tree.weight = below[graph_.root];
    MATCHBOUND_ASSERT(tree.is_branching_of(graph_));
  }

  const Graph& graph_;
  Edmonds edmonds_;
};

// The graph of each vertex's `degree` lightest arcs in, and enough others that the root reaches as much.
inline Graph limit_in_degree(const Graph& graph, Index degree, Poll& poll) {
  Flags keep(graph.arcs()), reached(graph.vertices());
  std::vector<Index> arcs;
  for (Index head = 0; head < graph.vertices(); ++head) {
    arcs.resize(graph.end(head) - graph.first(head));
    std::iota(arcs.begin(), arcs.end(), graph.first(head));
    const auto last = arcs.begin() + std::min(degree, count_of(arcs));
    std::ranges::partial_sort(arcs, last, {}, [&](Index arc) { return std::pair(graph.weights[arc], arc); });
    for (const Index arc : std::span(arcs.begin(), last)) keep[arc] = true;
    poll.spend(count_of(arcs) + 1);
  }
  const OutArcs out(graph, poll);
  std::vector<Index> queue{graph.root};
  reached[graph.root] = true;
  for (std::size_t next = 0; next < queue.size(); ++next) {
    for (const auto [arc, head] : out.of(queue[next])) {
      if (!std::exchange(reached[head], true)) keep[arc] = true, queue.push_back(head);
    }
    poll.spend(count_of(out.of(queue[next])) + 1);
  }
  return subgraph(graph, graph.required, poll, [&](Index arc, Index) { return keep[arc]; });
}

}  // namespace matchbound
