// A first solution in one pass: the hardest item first, into the bins that add least to the value.
#pragma once

#include "heuristics/compact/shortlists.hpp"

namespace matchbound::compact {

class Construction {
 public:
  Construction(Walk& walk, const Shortlists& shortlists) : walk_(walk), shortlists_(shortlists) {
    const Model& model = walk.model();
    is_balancing_ = std::ranges::any_of(model.goals, [](const Goal& goal) { return goal.cost.empty(); });
    const double terms = static_cast<double>(model.item_terms.all().size()) / std::max(model.items, 1);
    width_ = static_cast<Index>(std::max(kLeastWidth, kSteps / (1 + terms / 4) / std::max(walk.state.seats(), 1)));
    order_items();
  }

  // Seats the pinned pairs. Returns whether they can all be taken.
  bool pin() {
    const Model& model = walk_.model();
    for (Index at = 0; at < count_of(model.pinned.item); ++at) {
      const Index seat = walk_.state.seat_in(model.pinned.item[at], model.outside());
      const auto place = seat == kNone ? std::nullopt : walk_.place_for(seat, model.pinned.bin[at]);
      if (!place) return false;
      walk_.move(seat, *place);
      walk_.pin(seat);
    }
    return true;
  }

  void skip() { order_.clear(); }

  // Goes on where a stop has left off. In a hurry, an item takes one of the first bins in which it breaks no limit.
  void run(bool is_hurried, Poll& poll) {
    while (!order_.empty()) {
      walk_.severity = kSeverity * walk_.scales[0].step();
      const Index item = order_.back();
      order_.pop_back();
      for (Index seat = walk_.state.first_seat(item); seat < walk_.state.first_seat(item + 1); ++seat) {
        if (walk_.state.place(seat).option == kNone && !take_best_bin(seat, is_hurried)) break;
      }
      walk_.spend(poll);
    }
  }

 private:
  // The bins that are tried for one seat, at least, and for all seats together.
  static constexpr double kLeastWidth = 40, kSteps = 4e6;
  static constexpr Index kHurriedWidth = 8;
  static constexpr double kSeverity = 1e6;

  struct Choice {
    double rise, tiebreak;
    Place place;
  };

  // Items that must be placed come before those that may. Of the first, those that can fail soonest go first; of the
  // others, those that gain most for the room that they take.
  void order_items() {
    const Model& model = walk_.model();
    const Goal& goal = model.goals[0];
    const std::vector<double> usual = usual_terms(model);
    const double usual_links = 1 + 2.0 * walk_.state.clashes().pairs() / std::max(model.items, 1);
    std::vector<std::pair<double, Index>> ranked;
    for (Index item = 0; item < model.items; ++item) {
      Amount usage = kNoLimit, cost = kNoLimit;
      double options = 0;
      for_options(model, item, [&](Index option) {
        usage = std::min(usage, model.usage[option]);
        cost = std::min(cost, goal.cost.empty() ? 0 : goal.cost[option]);
        options += option < model.listed() ? 1 : model.bins;
      });
      if (!options) continue;
      double bulk = static_cast<double>(usage) / usual[0] + count_of(walk_.state.clashes().of(item)) / usual_links;
      for (const auto [family, weight] : model.item_terms[item])
        bulk += std::abs(static_cast<double>(weight)) / usual[model.first_row[family]];
      if (model.least[item]) {
        ranked.push_back({bulk + model.bins / options, item});
      } else {
        const double gain = static_cast<double>((goal.left_out.empty() ? 0 : goal.left_out[item]) - cost);
        ranked.push_back({-(bulk + 1e-9) / std::max(gain, 1e-9), item});
      }
    }
    std::ranges::sort(ranked);
    for (const auto& [rank, item] : ranked) order_.push_back(item);
  }

  // The search for one seat's bin.
  struct Look {
    Index seat;
    Choice best;
    Index width;      // how many bins to try, if one of them does no harm
    double discount;  // the share of an opening cost that it leaves to the seats that will follow
    Index tried = 0;
    bool has_harmless = false;

    bool goes_on(Index most) const { return tried < width || (!has_harmless && tried < most); }
  };

  // Returns whether the seat has gone into a bin.
  bool take_best_bin(Index seat, bool is_hurried) {
    const Model& model = walk_.model();
    const Index item = walk_.state.item_of(seat), first = model.start[item];
    const bool is_needed = walk_.state.bins_taken(item) < model.least[item];
    // With a random discount, a bin opens about as often as its neighbours' detours pay for it (Meyerson, "Online
    // facility location", 2001).
    Look look{seat,
              {is_needed ? INFINITY : 0, -INFINITY, {model.outside(), kNone}},
              is_hurried ? kHurriedWidth : width_,
              walk_.scales[0].regret ? walk_.dice.uniform() : 0};
    for (const Index bin : shortlists_.bins_of(item)) consider(look, bin);
    const std::vector<Index>& open = walk_.state.open_bins().members();
    const bool has_unlisted = model.allowed[model.unlisted_option(item)];
    const Index options = has_unlisted ? model.bins : model.start[item + 1] - first;
    const bool by_open = count_of(open) < options;
    if (by_open) scan(look, count_of(open), [&](Index at) { return open[at]; });
    if (!by_open || !look.has_harmless || is_balancing_ || look.best.place.option == kNone)
      scan(look, options, [&](Index at) { return has_unlisted ? at : model.bin[first + at]; });
    if (look.best.place.option == kNone) return false;
    walk_.move(seat, look.best.place);
    return true;
  }

  // A scan that may be cut short begins where the last one found room.
  template <class BinAt>
  void scan(Look& look, Index count, BinAt&& bin_at) {
    const Index offset = count > look.width ? next_ % count : 0;
    for (Index step = 0; step < count && look.goes_on(kPatience * width_); ++step) {
      const Index at = (offset + step) % count, bin = bin_at(at);
      consider(look, bin);
      if (look.best.place.bin == bin) next_ = at + is_balancing_;
    }
  }

  void consider(Look& look, Index bin) {
    ++look.tried;
    const auto place = walk_.place_for(look.seat, bin);
    if (!place) return;
    const std::vector<Amount>& opening = walk_.model().goals[0].opening;
    const bool pays_opening = !opening.empty() && !walk_.state.is_open(bin);
    walk_.state.push(look.seat, *place);
    const double discount = pays_opening ? look.discount * static_cast<double>(opening[bin]) : 0;
    const Choice choice{walk_.rise() - discount, tiebreak(bin, look.tried), *place};
    look.has_harmless |= !walk_.state.effect().harm;
    walk_.state.pop();
    if (std::pair(choice.rise, choice.tiebreak) < std::pair(look.best.rise, look.best.tiebreak)) look.best = choice;
  }

  // Among equals, the lightest bin evens the loads, and the fullest leaves others free to close.
  double tiebreak(Index bin, Index tried) const {
    const double load = static_cast<double>(walk_.state.load(bin));
    return is_balancing_ ? load : walk_.model().may_close[bin] ? -load : tried;
  }

  static constexpr Index kPatience = 50;  // An item that fits nowhere so far looks so many times as far.

  Walk& walk_;
  const Shortlists& shortlists_;
  std::vector<Index> order_;  // the items that are left, the next one last
  Index width_ = 0, next_ = 0;
  bool is_balancing_ = false;
};

}  // namespace matchbound::compact
