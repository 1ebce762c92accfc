// One bin's knapsack: the cheapest set of pieces whose weight lies within the bin's limits, with at most one
// piece from each clique. Dynamic programming over the load, in O(pieces x capacity).
//
// `to_go` holds, for each piece and each load so far, the least cost of the rest. A forward pass against that
// table gives, for every piece, the exact price of forcing it in and of forcing it out.
#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "common/compiler.hpp"
#include "common/invariant.hpp"
#include "relax/generalized/prices.hpp"

namespace matchbound::generalized {

struct Piece {
  double cost;
  Index weight;
  Index clique;  // equal for neighbours that exclude each other, and otherwise distinct
  Index slot;
};

// to[c] = min(keep[c], take[c] + cost)
MATCHBOUND_VECTORISED inline void lower_envelope(double* to, const double* keep, const double* __restrict take,
                                                 double cost, Index count) {
  MATCHBOUND_INDEPENDENT_ROUNDS
  for (Index c = 0; c < count; ++c) {
    const double taken = take[c] + cost;
    to[c] = taken < keep[c] ? taken : keep[c];
  }
}

MATCHBOUND_VECTORISED inline double least_sum(const double* a, const double* b, Index count) {
  FourDoubles least = {kHuge, kHuge, kHuge, kHuge};
  Index c = 0;
  for (; c + 4 <= count; c += 4) {
    const FourDoubles sum = *reinterpret_cast<const FourDoubles*>(a + c) + *reinterpret_cast<const FourDoubles*>(b + c);
    least = sum < least ? sum : least;
  }
  double found = std::min({least[0], least[1], least[2], least[3]});
  for (; c < count; ++c) found = std::min(found, a[c] + b[c]);
  return found;
}

class Knapsack {
 public:
  std::vector<Piece> pieces;

  // The least cost; infinite if no set fits.
  double solve(Index least, Index upper) {
    Index total = 0;
    reach_.clear();
    for (const Piece& piece : pieces) {
      reach_.push_back(std::min(total, upper));
      total += piece.weight;
    }
    upper_ = std::min(total, upper);
    reach_.push_back(upper_);
    if (least > upper_) return kHuge;
    const Index count = count_of(pieces);
    if (const auto cells = static_cast<std::size_t>(count + 1) * (upper_ + 1); table_.size() < cells) {
      table_.resize(cells);
    }
    std::fill(to_go(count), to_go(count) + least, kHuge);
    std::fill(to_go(count) + least, to_go(count) + upper_ + 1, 0.0);
    for (Index at = count - 1, after = count; at >= 0; --at) {
      if (at + 1 < count && pieces[at].clique != pieces[at + 1].clique) after = at + 1;
      const Index loads = reach_[at] + 1, fitting = std::clamp(upper_ - pieces[at].weight + 1, 0, loads);
      lower_envelope(to_go(at), to_go(at + 1), to_go(after) + pieces[at].weight, pieces[at].cost, fitting);
      std::copy(to_go(at + 1) + fitting, to_go(at + 1) + loads, to_go(at) + fitting);
    }
    return to_go(0)[0];
  }

  // As `solve` and `read_set`, for a bin with no least load. `known` is the cost of some set that fits. If no set
  // can cost less than `useless`, it may return infinity.
  //
  // Put a price on the load. A piece whose cost at that price is further from 0 than `known` is from the bound
  // is in every optimal set, or in none; the table needs only the others. `price` is carried from call to call.
  double solve_near(double known, double useless, Index upper, double& price, std::vector<Index>& slots) {
    const double bound = bound_at_best_price(upper, price), gap = known - bound;
    if (bound >= useless) {
      pieces.clear();
      return kHuge;
    }
    sure_.clear();
    double sure_cost = 0;
    Index kept = 0;
    for (Index at = 0, after = 0; at < count_of(pieces); at = after) {
      after = end_of_clique(at);
      for (const Piece piece : std::span(pieces).subspan(at, after - at)) {
        const double reduced = piece.cost + price * piece.weight;
        if (reduced < -gap && after == at + 1) {
          sure_.push_back(piece.slot);
          sure_cost += piece.cost;
          upper -= piece.weight;
        } else if (reduced <= gap) {
          pieces[kept++] = piece;
        }
      }
    }
    pieces.resize(kept);
    const double cost = sure_cost + solve(0, std::max(upper, 0));
    rest_.clear();
    read_set(rest_);
    std::ranges::merge(sure_, rest_, std::back_inserter(slots));
    return cost;
  }

  std::int64_t cells() const { return static_cast<std::int64_t>(pieces.size()) * (upper_ + 1); }

  // After a finite `solve`: appends the slots of an optimal set.
  void read_set(std::vector<Index>& slots) {
    for (Index at = 0, load = 0; at < count_of(pieces);) {
      if (to_go(at)[load] == to_go(at + 1)[load]) {
        ++at;
        continue;
      }
      slots.push_back(pieces[at].slot);
      load += pieces[at].weight;
      MATCHBOUND_ASSERT(load <= upper_);
      at = end_of_clique(at);
    }
  }

  // After a finite `solve`: by slot, how much the least cost rises if the piece must be in, or must be out.
  void read_penalties(std::span<double> in, std::span<double> out) {
    const double optimum = to_go(0)[0];
    so_far_.assign(upper_ + 1, kHuge);
    so_far_[0] = 0;
    for (Index first = 0, after = 0; first < count_of(pieces); first = after) {
      after = end_of_clique(first);
      const Index loads = reach_[first] + 1;
      double best = least_sum(so_far_.data(), to_go(after), loads) - optimum, second = kHuge;
      next_ = so_far_;
      for (Index at = first; at < after; ++at) {
        const auto [cost, weight, clique, slot] = pieces[at];
        const Index fitting = std::clamp(upper_ - weight + 1, 0, loads), shift = std::min(weight, upper_);
        in[slot] = least_sum(so_far_.data(), to_go(after) + shift, fitting) + cost - optimum;
        second = std::min(second, std::max(best, in[slot]));
        best = std::min(best, in[slot]);
        lower_envelope(next_.data() + shift, next_.data() + shift, so_far_.data(), cost, fitting);
      }
      for (Index at = first; at < after; ++at) out[pieces[at].slot] = in[pieces[at].slot] == best ? second : best;
      so_far_.swap(next_);
    }
  }

  // After `read_penalties`: by load, the least cost of a set that weighs no more. The last holds for all greater loads.
  std::span<const double> least_by_room() {
    for (Index load = 1; load <= upper_; ++load) so_far_[load] = std::min(so_far_[load], so_far_[load - 1]);
    return so_far_;
  }

 private:
  double* to_go(Index piece) { return table_.data() + static_cast<std::size_t>(piece) * (upper_ + 1); }

  // The price is where the pieces that pay it overfill the bin, found by selection around the last one.
  double bound_at_best_price(Index upper, double& price) {
    ratios_.clear();
    for (Index at = 0; at < count_of(pieces); ++at) {
      const bool is_alone = !at || pieces[at].clique != pieces[at - 1].clique;
      const Piece& piece = pieces[at];
      if (!piece.weight) continue;
      const Ratio ratio{-piece.cost / piece.weight, piece.weight};
      if (is_alone || ratios_.empty()) {
        ratios_.push_back(ratio);
      } else if (ratio.gain > ratios_.back().gain) {
        ratios_.back() = ratio;
      }
    }
    double pivot = price;
    price = 0;
    Index residual = upper;
    for (Index count = count_of(ratios_); count; pivot = ratios_[count / 2].gain) {
      Index above = 0, level = 0;
      for (Index at = 0; at < count; ++at) {
        above += ratios_[at].gain > pivot ? ratios_[at].weight : 0;
        level += ratios_[at].gain == pivot ? ratios_[at].weight : 0;
      }
      const bool is_higher = above > residual;
      if (above + level > residual) price = pivot;
      if (!is_higher && above + level > residual) break;
      if (!is_higher) residual -= above + level;
      Index kept = 0;
      for (Index at = 0; at < count; ++at) {
        ratios_[kept] = ratios_[at];
        kept += is_higher ? ratios_[at].gain > pivot : ratios_[at].gain < pivot;
      }
      count = kept;
    }
    double bound = -price * upper, least = 0;
    for (Index at = 0; at < count_of(pieces); ++at) {
      const bool is_new = !at || pieces[at].clique != pieces[at - 1].clique;
      bound += is_new ? least : 0;
      least = std::min(is_new ? 0 : least, pieces[at].cost + price * pieces[at].weight);
    }
    bound += least;
    return bound - 1e-9 * std::abs(bound);
  }

  Index end_of_clique(Index at) const {
    const Index clique = pieces[at].clique;
    while (at < count_of(pieces) && pieces[at].clique == clique) ++at;
    return at;
  }

  struct Ratio {
    double gain;
    Index weight;
  };

  std::vector<Ratio> ratios_;
  std::vector<Index> sure_, rest_;
  Index upper_ = 0;
  std::vector<Index> reach_;  // by piece: no load before it is greater
  std::vector<double> table_, so_far_, next_;
};

}  // namespace matchbound::generalized
