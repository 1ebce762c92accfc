// One chain of cliques: the cheapest set of pieces that has at most one in each, where a piece's cliques are
// neighbours.
//
// That is a shortest path. Node k lies before clique k, a piece is an arc across its cliques, and a free arc leaves one
// clique empty. A forward pass against the costs to go gives the exact price of forcing each piece in or out.
#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "relax/generalized/prices.hpp"

namespace matchbound::generalized {

// The nodes of a piece's arc.
struct Stretch {
  Index from, to;
};

class Chain {
 public:
  // Returns the least cost. The pieces come by rising `from`, and both spans must last until the next call.
  double solve(std::span<const Stretch> stretches, std::span<const double> costs, Index cliques) {
    stretches_ = stretches;
    costs_ = costs;
    to_go_.assign(cliques + 1, 0);
    taken_at_.assign(cliques, kNone);
    for (Index node = cliques - 1, piece = count_of(costs) - 1; node >= 0; --node) {
      to_go_[node] = to_go_[node + 1];
      for (; piece >= 0 && stretches[piece].from == node; --piece) {
        const double cost = costs[piece] + to_go_[stretches[piece].to];
        if (cost >= to_go_[node]) continue;
        to_go_[node] = cost;
        taken_at_[node] = piece;
      }
    }
    return to_go_[0];
  }

  // Appends the pieces of an optimal set, rising, with `offset` added to each.
  void read_set(Index offset, std::vector<Index>& pieces) const {
    for (Index node = 0; node < count_of(taken_at_);) {
      const Index piece = taken_at_[node];
      if (piece != kNone) pieces.push_back(offset + piece);
      node = piece == kNone ? node + 1 : stretches_[piece].to;
    }
  }

  // By piece, how much the least cost rises if it must be in, or must be out. A path that avoids a piece crosses that
  // piece's first clique on another arc.
  void read_penalties(std::span<double> in, std::span<double> out) {
    fill_so_far();
    set_.clear();
    read_set(0, set_);
    std::ranges::fill(out, 0);
    for (const Index piece : set_) {
      const Index node = stretches_[piece].from;
      out[piece] = so_far_[node] + to_go_[node + 1] - to_go_[0];
    }
    auto next = set_.begin();
    for (Index piece = 0; piece < count_of(costs_); ++piece) {
      const auto [from, to] = stretches_[piece];
      in[piece] = so_far_[from] + costs_[piece] + to_go_[to] - to_go_[0];
      while (next != set_.end() && stretches_[*next].from < from) ++next;
      for (auto member = next; member != set_.end() && stretches_[*member].from < to; ++member) {
        if (*member != piece) out[*member] = std::min(out[*member], in[piece]);
      }
    }
  }

  // By clique, optimal duals: the mean of those of the two passes, which leaves fewer pieces tied than either does.
  void read_prices(std::span<double> price) {
    fill_so_far();
    for (Index node = 0; node < count_of(price); ++node) {
      price[node] = ((so_far_[node + 1] - so_far_[node]) + (to_go_[node] - to_go_[node + 1])) / 2;
    }
  }

 private:
  void fill_so_far() {
    so_far_.assign(to_go_.size(), 0);
    for (Index node = 0, piece = 0; node < count_of(taken_at_); ++node) {
      for (; piece < count_of(costs_) && stretches_[piece].from == node; ++piece) {
        double& reached = so_far_[stretches_[piece].to];
        reached = std::min(reached, so_far_[node] + costs_[piece]);
      }
      so_far_[node + 1] = std::min(so_far_[node + 1], so_far_[node]);
    }
  }

  std::span<const Stretch> stretches_;
  std::span<const double> costs_;
  std::vector<double> to_go_, so_far_;  // by node
  std::vector<Index> taken_at_;         // by node: the piece on which a best path leaves it
  std::vector<Index> set_;
};

}  // namespace matchbound::generalized
