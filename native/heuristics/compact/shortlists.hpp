// Where the moves look first: each item's most promising bins, and the items that each bin is promising for.
#pragma once

#include "heuristics/compact/walk.hpp"

namespace matchbound::compact {

class Shortlists {
 public:
  // Lists each item's cheapest bins, by the first goal that tells any item's bins apart.
  explicit Shortlists(const Walk& walk) {
    const Model& model = walk.model();
    Index goal = 0;
    while (goal + 1 < count_of(model.goals) && !walk.scales[goal].regret) ++goal;
    const std::vector<Amount>& cost = own_costs(model, model.goals[goal]);
    PairList listed;
    std::vector<std::pair<Amount, Index>> ranked;
    for (Index item = 0; item < model.items; ++item) {
      ranked.clear();
      Amount worst = -kNoLimit;
      for_options(model, item, [&](Index option) { worst = std::max(worst, cost[option]); });
      // The dearest options of a long list are often most of it, and a uniform draw reaches them.
      const Index length = kLength + (model.wanted[item] > 1 ? 2 * std::min(model.wanted[item], model.bins) : 0);
      const bool is_long = model.start[item + 1] - model.start[item] > length;
      for (Index option = model.start[item]; option < model.start[item + 1]; ++option) {
        if (model.allowed[option] && (cost[option] < worst || !is_long)) ranked.push_back({cost[option], option});
      }
      const auto end = ranked.begin() + std::min(length, count_of(ranked));
      std::partial_sort(ranked.begin(), end, ranked.end(), [&](const auto& one, const auto& other) {
        return one.first != other.first ? one.first < other.first : mix(one.second) < mix(other.second);
      });
      for (auto at = ranked.begin(); at != end; ++at) {
        listed.item.push_back(item);
        listed.bin.push_back(model.bin[at->second]);
      }
    }
    usual_ = Sides(model, listed);
  }

  // Until `release`, these pairs are the only ones that are drawn.
  void confine(const Model& model, const PairList& pairs) { confined_ = Sides(model, pairs); }
  void release() { confined_.reset(); }

  std::span<const Index> bins_of(Index item) const { return (confined_ ? *confined_ : usual_).bins_of[item]; }
  std::span<const Index> items_of(Index bin) const { return (confined_ ? *confined_ : usual_).items_of[bin]; }

  // Draws a bin for the seat, or the outside. The seat may turn out to be unable to go there.
  Index draw_bin(Walk& walk, Index seat) const {
    const State& state = walk.state;
    const Model& model = walk.model();
    Dice& dice = walk.dice;
    const Index item = state.item_of(seat);
    if (model.least[item] < model.most[item] && state.place(seat).option != kNone &&
        !dice.below(std::min(model.bins, kOutsideOdds))) {
      return model.outside();
    }
    if (confined_) return draw_other(walk, seat);
    if (const auto links = state.companions().of(item); !links.empty() && dice.chance(kCompanionShare))
      return state.place(any_seat(walk, dice.any_of(links).item)).bin;
    if (const auto needs = model.needs_of[item]; !needs.empty() && dice.chance(kCompanionShare)) {
      if (const auto friends = model.friends[dice.any_of(needs)]; !friends.empty())
        return state.place(any_seat(walk, dice.any_of(friends))).bin;
    }
    const Index bin = draw_listed(walk, item);
    const bool may_open = state.open_count() < walk.max_open && dice.chance(kOpeningShare);
    if (state.is_open(bin) || may_open || state.open_bins().empty()) return bin;
    const Index second = draw_listed(walk, item);
    return state.is_open(second) ? second : dice.any_of(state.open_bins().members());
  }

  // Draws a seat that might enter the bin.
  Index draw_seat_for(Walk& walk, Index bin) const {
    const auto items = items_of(bin);
    if (items.empty() || (!confined_ && walk.dice.chance(kUniformShare))) return walk.draw_seat();
    return any_seat(walk, walk.dice.any_of(items));
  }

  // An item with no seat of its own gives another item's.
  static Index any_seat(Walk& walk, Index item) {
    const Index seats = walk.model().most[item];
    return std::min(walk.state.first_seat(item) + (seats > 1 ? walk.dice.below(seats) : 0), walk.state.seats() - 1);
  }

 private:
  static constexpr Index kLength = 20, kOutsideOdds = 12;
  static constexpr double kUniformShare = 0.12, kCompanionShare = 0.6, kOpeningShare = 0.2;

  struct Sides {
    Lists<Index> bins_of, items_of;

    Sides() = default;
    Sides(const Model& model, const PairList& pairs)
        : bins_of(pairs.item, model.items, [&](Index at) { return pairs.bin[at]; }),
          items_of(pairs.bin, model.bins, [&](Index at) { return pairs.item[at]; }) {}
  };

  // A confined list is short, and holds the seat's own bin.
  Index draw_other(Walk& walk, Index seat) const {
    const auto own = bins_of(walk.state.item_of(seat));
    if (own.empty()) return walk.model().outside();
    const Index at = walk.dice.below(count_of(own));
    return own[at] != walk.state.place(seat).bin ? own[at] : own[(at + 1) % count_of(own)];
  }

  Index draw_listed(Walk& walk, Index item) const {
    const Model& model = walk.model();
    const auto own = bins_of(item);
    const double at = walk.dice.uniform();
    if (at >= kUniformShare && !own.empty()) {
      const double rank = (at - kUniformShare) / (1 - kUniformShare);
      // An item that takes several bins already holds some of its first.
      const double bias = model.most[item] > 1 ? 1 : 0.3 + 0.7 * rank;
      return own[static_cast<Index>(rank * bias * count_of(own))];
    }
    const Index listed = model.start[item + 1] - model.start[item];
    if (!listed || model.allowed[model.unlisted_option(item)]) return walk.dice.below(model.bins);
    return model.bin[model.start[item] + walk.dice.below(listed)];
  }

  Sides usual_;
  std::optional<Sides> confined_;
};

}  // namespace matchbound::compact
