// The nearest vertex test (Polzin and Vahdati Daneshmand, 2001), which finds edges that some optimum holds.
//
// A tree that avoids a terminal's cheapest edge reaches it on one that costs at least as much as the second cheapest.
// If a path to another terminal, across the cheapest edge, costs no more, it can replace that one.
#pragma once

#include "reductions/steiner/distances.hpp"

namespace matchbound::steiner {

struct TwoCheapest {
  Index edge = kNone;
  Weight first = kFar, second = kFar;

  void offer(Index other, Weight cost) {
    second = std::min(second, std::max(first, cost));
    if (cost < first) first = cost, edge = other;
  }
};

inline Smaller contract_nearest_vertices(const Network& network, Poll& poll) {
  if (network.terminals < 2) return std::nullopt;
  const Voronoi regions = regions_of_terminals(network, poll);
  std::vector<Weight> to_next(network.size(), kFar);  // from a terminal to the nearest other one
  for (const auto& [u, v, cost, set, source] : network.edges) {
    if (regions.base[u] == regions.base[v]) continue;
    for (const Index terminal : {regions.base[u], regions.base[v]}) {
      to_next[terminal] = std::min(to_next[terminal], regions.distance[u] + cost + regions.distance[v]);
    }
    poll.spend(4);
  }
  Editor editor(network);
  Flags is_merged(network.size());
  for (Index terminal = 0; terminal < network.size(); ++terminal) {
    if (to_next[terminal] == kFar || is_merged[terminal]) continue;
    TwoCheapest cut;
    for (const Link& link : network.at(terminal)) cut.offer(link.edge, link.cost);
    poll.spend(network.degree(terminal));
    const Index nearest = network.edges[cut.edge].other(terminal);
    // A path that is shorter than the second edge must begin with the first.
    const bool leads_on = regions.base[nearest] != terminal && cut.first + regions.distance[nearest] <= cut.second;
    if (!leads_on && to_next[terminal] >= cut.second) continue;
    is_merged[terminal] = is_merged[nearest] = true;
    editor.require(editor.leader(editor.edges[cut.edge].u));
    editor.contract(cut.edge);
  }
  return editor.finish(poll);
}

}  // namespace matchbound::steiner
