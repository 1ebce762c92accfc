// Every set of one kind of bin that a solution within some cutoff can use, so that pricing is a pass over a list
// (Baldacci, Christofides and Mingozzi, 2008).
//
// A solution costs at least the root's bound, and what each of its sets costs at the root's duals beyond the cheapest.
// So the sets that exceed the cheapest by more than the gap are of no use. Each set has only its best choice of
// meetings. That loses no optimum, since a meeting that is in none of the master's rows concerns no other bin.
#pragma once

#include "relax/columns/linked_bin.hpp"

namespace matchbound::columns {

class Catalogue {
 public:
  // Returns whether the sets of this bin can be listed.
  static bool suits(const LinkedBin& graph) {
    const auto is_priced = [](const Piece& piece) { return piece.keeps_accounts() && !piece.elements.empty(); };
    return std::ranges::none_of(graph.bin->kind->pieces, is_priced);
  }

  Index size() const { return count_of(sets_); }

  void add(const LinkedBin& graph, const LinkedSet& found, Poll& poll) {
    const std::vector<Piece>& all = graph.bin->kind->pieces;
    std::vector<Index> pieces = graph.pieces_of(found.members, poll);
    pieces.insert(pieces.end(), graph.bin->taken.begin(), graph.bin->taken.end());
    const auto unpriced = std::ranges::stable_partition(pieces, [&](Index at) { return !all[at].elements.empty(); });
    const Index first = count_of(pieces_);
    Set set{first, first + count_of(pieces) - count_of(unpriced), first + count_of(pieces), 0};
    double magnitude = 0;
    for (const Index at : unpriced) {
      set.fixed_cost += all[at].cost;
      magnitude += std::abs(all[at].cost);
    }
    set.fixed_cost -= 0x1p-50 * (4 + count_of(pieces)) * magnitude;
    sets_.push_back(set);
    pieces_.insert(pieces_.end(), pieces.begin(), pieces.end());
  }

  // Returns the sets that these fixings allow. `taken` is how many pieces they fix in.
  std::vector<Index> allowed(std::span<const Fixing> fixings, Index taken, Poll& poll) const {
    std::vector<Index> kept;
    for (Index set = 0; set < size(); ++set) {
      Index missing = taken;
      const auto may_stay = [&](Index at) {
        missing -= fixings[at] == Fixing::kIn;
        return fixings[at] != Fixing::kOut;
      };
      if (std::ranges::all_of(pieces_of(set), may_stay) && !missing) kept.push_back(set);
    }
    poll.spend(8 * size() + 15 * count_of(kept));
    return kept;
  }

  std::span<const Index> pieces_of(Index set) const {
    return {pieces_.data() + sets_[set].first, pieces_.data() + sets_[set].last};
  }

  // Returns no more than what the set costs. `cost` is by piece.
  double cost_of(Index set, std::span<const double> cost) const {
    const Set& own = sets_[set];
    double total = own.fixed_cost, magnitude = std::abs(total);
    for (Index at = own.first; at < own.first_unpriced; ++at) {
      total += cost[pieces_[at]];
      magnitude += std::abs(cost[pieces_[at]]);
    }
    return total - 0x1p-52 * (4 + own.first_unpriced - own.first) * magnitude;
  }

  // Returns the costs and the numbers of the cheapest few of these sets that are below the cutoff, the cheapest first.
  std::vector<std::pair<double, Index>> cheapest(std::span<const Index> sets, std::span<const double> cost,
                                                 double cutoff, Poll& poll) const {
    std::vector<std::pair<double, Index>> found;
    for (const Index set : sets) {
      if (const double own = cost_of(set, cost); own < cutoff) found.emplace_back(own, set);
    }
    poll.spend(kWorkPerSet * count_of(sets));
    const Index kept = std::min(count_of(found), kMaxOffered);
    std::ranges::partial_sort(found, found.begin() + kept);
    found.resize(kept);
    return found;
  }

  // Returns by piece what the cheapest of these sets that has it costs.
  std::vector<double> cheapest_with(std::span<const Index> sets, std::span<const double> cost, Poll& poll) const {
    std::vector<double> least(cost.size(), HUGE_VAL);
    for (const Index set : sets) {
      const double own = cost_of(set, cost);
      for (const Index at : pieces_of(set)) least[at] = std::min(least[at], own);
    }
    poll.spend(3 * kWorkPerSet * count_of(sets));
    return least;
  }

 private:
  static constexpr Index kMaxOffered = 20;
  static constexpr std::int64_t kWorkPerSet = 8;

  struct Set {
    Index first, first_unpriced, last;  // in `pieces_`
    double fixed_cost;                  // of the pieces whose costs no dual changes
  };

  std::vector<Set> sets_;
  std::vector<Index> pieces_;
};

}  // namespace matchbound::columns
