// For each block of commodities, the vertices on which it has potentials. Regions only grow, and up to a limit.
#pragma once

#include "relax/arborescence/graph.hpp"

namespace matchbound {

class Regions {
 public:
  explicit Regions(const Graph& graph)
      : graph_(graph), blocks_at_(graph.vertices()), room_(std::min(kSlotsPerArc * graph.arcs(), kMaxSlots)) {}

  bool is_full() const { return room_ < 0; }
  // They rise.
  std::span<const Index> blocks_at(Index vertex) const { return blocks_at_[vertex]; }

  // Even when they are full. The root is in no region.
  void include(Index vertex, Index block) {
    std::vector<Index>& blocks = blocks_at_[vertex];
    const auto place = std::ranges::lower_bound(blocks, block);
    if (vertex == graph_.root || (place != blocks.end() && *place == block)) return;
    blocks.insert(place, block), room_ -= graph_.end(vertex) - graph_.first(vertex) + 1;
  }

  // The vertex and, unless they are many, the tails of its arcs: those are where its cuts grow to next.
  void surround(Index vertex, Index block, Poll& poll) {
    if (is_full()) return;
    include(vertex, block), poll.spend(5);
    if (graph_.end(vertex) - graph_.first(vertex) > kFewArcs) return;
    for (Index arc = graph_.first(vertex); arc < graph_.end(vertex); ++arc)
      include(graph_.tail(arc), block), poll.spend(5);
  }

 private:
  static constexpr std::int64_t kSlotsPerArc = 16, kMaxSlots = 1 << 22;
  static constexpr Index kFewArcs = 10;

  Graph graph_;
  std::vector<std::vector<Index>> blocks_at_;
  std::int64_t room_;
};

}  // namespace matchbound
