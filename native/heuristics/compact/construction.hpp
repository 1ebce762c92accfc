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

  // Returns whether the seat has gone into a bin.
  bool take_best_bin(Index seat, bool is_hurried) {
    const Model& model = walk_.model();
    State& state = walk_.state;
    const Index item = state.item_of(seat);
    const bool is_needed = state.bins_taken(item) < model.least[item];
    Choice best{is_needed ? INFINITY : 0, -INFINITY, {model.outside(), kNone}};
    Index tried = 0;
    bool is_harmless = false;
    // Returns whether to go on looking.
    const auto consider = [&](Index bin) {
      if (const auto place = walk_.place_for(seat, bin)) {
        state.push(seat, *place);
        const Choice choice{walk_.rise(), tiebreak(bin, tried), *place};
        is_harmless |= !state.effect().harm;
        state.pop();
        if (choice.rise < best.rise || (choice.rise == best.rise && choice.tiebreak < best.tiebreak)) best = choice;
      }
      ++tried;
      return tried < (is_hurried ? kHurriedWidth : width_) || (!is_harmless && tried < kPatience * width_);
    };
    const bool may_open = state.open_count() < walk_.max_open;
    const Index first = model.start[item], listed = model.start[item + 1] - first;
    const bool has_unlisted = model.allowed[model.unlisted_option(item)];
    const auto& open = state.open_bins().members();
    const Index count = !may_open ? count_of(open) : has_unlisted ? model.bins : listed;
    bool goes_on = std::ranges::all_of(shortlists_.bins_of(item), consider);
    // A look that is cut short begins where the last one found room.
    const Index offset = is_hurried || count > width_ ? next_ % std::max(count, 1) : 0;
    for (Index step = 0; goes_on && step < count; ++step) {
      const Index at = (offset + step) % count, bin = !may_open ? open[at] : has_unlisted ? at : model.bin[first + at];
      goes_on = consider(bin);
      if (best.place.bin == bin) next_ = at + is_balancing_;
    }
    if (best.place.option == kNone) return false;
    walk_.move(seat, best.place);
    return true;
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
