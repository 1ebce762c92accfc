// A bound for a network with no terminal, from a dual ascent that took some vertex for the root.
//
// A vertex's *load* is the sum of the duals of the cuts around it. A tree that is rooted at v need not enter those, so
// it weighs at least the ascent's bound, less the load of v, plus the regrets of the vertices that it leaves out. Any
// of its leaves can be its root, so take the one of least load: then all the possible leaves of less load are left out.
#pragma once

#include "relax/arborescence/dual_ascent.hpp"
#include "relax/steiner/network.hpp"

namespace matchbound::steiner {

// Some optimum weighs at least `bound`, plus the `entry` of its root, plus the reduced weights of its arcs. It also
// weighs at least `bound` plus the `regret` of any one vertex that it leaves out.
struct RootlessDuals {
  Duals duals;
  std::vector<Weight> entry;
};

// The bound is in the terms of `graph`, which is the network rooted at any vertex.
inline RootlessDuals ascend_rootless(const Network& network, const Graph& graph, std::span<const std::uint8_t> guide,
                                     std::uint64_t seed, Poll& poll) {
  const Index n = network.size(), richest = network.richest();
  std::vector<Weight> load(n);
  DualAscent ascent(graph, guide, seed);
  ascent.on_raise = [&](Index, std::span<const Raised> members) {
    for (const auto [vertex, amount] : members) load[vertex] += amount;
  };
  Duals duals = ascent.run(kFar, 0, poll).first;
  duals.regret[graph.root] = network.vertices[graph.root].prize;

  std::vector<Index> roots;
  for (Index vertex = 0; vertex < n; ++vertex) {
    if (vertex != graph.root) load[vertex] += network.vertices[vertex].prize + graph.floor_of(vertex);
    if (vertex == richest || network.may_be_leaf(vertex)) roots.push_back(vertex);
  }
  std::ranges::sort(roots, {}, [&](Index root) { return std::tuple(load[root], root != graph.root, root); });
  poll.spend(20 * n);

  std::vector<Weight> entry(n, kFar), without(n, 0);
  Weight forgone = 0, least = kFar;
  for (const Index root : roots) {
    without[root] = least + duals.regret[root];
    least = std::min(least, entry[root] = forgone - load[root]);
    forgone += duals.regret[root];
  }
  std::ranges::fill(duals.regret, 0);
  Weight least_later = kFar;
  for (auto root = roots.rbegin(); root != roots.rend(); ++root) {
    duals.regret[*root] = std::min(without[*root], least_later) - least;
    least_later = std::min(least_later, entry[*root]);
    entry[*root] -= least;
  }
  duals.bound += least;
  return {std::move(duals), std::move(entry)};
}

}  // namespace matchbound::steiner
