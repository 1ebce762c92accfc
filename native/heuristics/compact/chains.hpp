// The moves of items: shifts, swaps, two for one, and ejection chains.
//
// All are grown the same way, and none knows the kind of any limit. A move begins with one step. If that does harm, a
// seat of the bin that it has entered is sent back or onwards, and so on. As in Lin and Kernighan's search, a move is
// only grown while it would be good enough if the last step's harm were undone for free.
#pragma once

#include "heuristics/compact/shortlists.hpp"

namespace matchbound::compact {

class Chains {
 public:
  Chains(Walk& walk, const Shortlists& shortlists) : walk_(walk), state_(walk.state), shortlists_(shortlists) {}

  // Grows moves from a random step of this seat, and makes the best if it rises by `allowance` at most. Returns its
  // rise, or 0.
  double try_seat(Index seat, double allowance) {
    begin(allowance);
    grow(seat, shortlists_.draw_bin(walk_, seat));
    return make_best() ? best_rise_ : 0;
  }

  // Makes the best of some moves that might mend the limit, unless all raise the value. Returns whether it has fallen.
  // Once it has found a gain, it needs only the `least` number of tries.
  bool repair(Index limit, Index least, Index most) {
    begin(0);
    for (Index tried = 0; tried < (best_rise_ < 0 ? least : most); ++tried) {
      const auto [seat, bin] = first_step(limit);
      if (seat != kNone) grow(seat, bin);
    }
    return make_best() && best_rise_ < 0;
  }

  // Draws a seat and a bin for it, which might mend the limit.
  std::pair<Index, Index> first_step(Index limit) {
    Dice& dice = walk_.dice;
    Index seat = kNone;
    if (limit >= state_.rows()) {
      const Index pair = limit - state_.rows();
      seat = Shortlists::any_seat(walk_, dice.below(2) ? state_.clashes().one(pair) : state_.clashes().other(pair));
    } else if (state_.scope(limit) == Scope::kItem) {
      seat = Shortlists::any_seat(walk_, state_.owner(limit));
      const auto friends = limit < walk_.model().rows() ? walk_.model().friends[limit] : std::span<const Index>();
      if (!friends.empty() && dice.below(2))
        return {Shortlists::any_seat(walk_, dice.any_of(friends)), state_.place(seat).bin};
    } else if (state_.scope(limit) == Scope::kBin) {
      const Index bin = state_.owner(limit);
      const bool is_short = state_.row(limit).total < state_.row(limit).lower;
      // Weights may be negative, and a bin may close, so the unlikely direction is tried too.
      if (state_.members(bin).empty() || dice.chance(is_short ? 0.85 : 0.05))
        return {shortlists_.draw_seat_for(walk_, bin), bin};
      seat = dice.any_of(state_.members(bin));
    } else {
      seat = walk_.draw_seat();
    }
    return {seat, shortlists_.draw_bin(walk_, seat)};
  }

 private:
  // How many seats are tried as the second step of a move, the third and the fourth.
  static constexpr std::array<Index, 3> kBreadth{10, 2, 1};
  // The share of moves that may have more than two steps. On a flat goal nearly every step has hope, so those cost
  // more.
  static constexpr double kLongShare = 0.3, kLongShareIfFlat = 0.05;

  void begin(double allowance) {
    best_rise_ = allowance;
    best_.clear();
    length_ = walk_.dice.chance(walk_.scales[walk_.goal()].is_flat() ? kLongShareIfFlat : kLongShare)
                  ? 1 + count_of(kBreadth)
                  : 2;
  }

  bool make_best() {
    if (best_.empty()) return false;
    for (const Step& step : best_) state_.push(step.seat, step.to);
    walk_.commit();
    return true;
  }

  bool has_moved(Index seat) const {
    return std::ranges::any_of(state_.steps(), [&](const Step& step) { return step.seat == seat; });
  }

  // Returns a seat in the bin whose item clashes with this one, or kNone.
  Index clashing_seat(Index item, Index bin) {
    const auto links = state_.clashes().of(item);
    const std::vector<Index>& members = state_.members(bin);
    const bool by_links = links.size() < members.size();
    const Index count = by_links ? count_of(links) : count_of(members), offset = walk_.dice.below(count);
    for (Index step = 0; step < count; ++step) {
      const Index at = offset + step - (offset + step >= count ? count : 0);
      const Index seat = by_links ? state_.seat_in(links[at].item, bin) : members[at];
      state_.count_work(1);
      if (seat != kNone && !has_moved(seat) && (by_links || state_.clashes().between(item, state_.item_of(seat))))
        return seat;
    }
    return kNone;
  }

  void grow(Index seat, Index bin) {
    const auto place = walk_.place_for(seat, bin);
    if (!place) return state_.count_work(2);
    state_.push(seat, *place);
    const double rise = walk_.rise();
    if (rise < best_rise_ || (rise == best_rise_ && best_.empty())) {
      best_rise_ = rise;
      best_.assign(state_.steps().begin(), state_.steps().end());
    }
    const Index depth = count_of(state_.steps());
    if (depth < length_ && has_hope(rise)) eject(depth);
    state_.pop();
  }

  // Returns whether the move would be the best if its last step's harm were undone. The factor lets a tie pass whatever
  // the rounding. Squared loads make any step into a bin a harm that a step out of it can undo.
  bool has_hope(double rise) const {
    const double fines = walk_.goal() == state_.fined_goal() ? state_.effect().fines : 0;
    const double harm = walk_.severity * state_.effect().harm + fines;
    if (walk_.model().goals[walk_.goal()].kind == Goal::Kind::kSquaredLoads) return true;
    return harm > 0 && rise - harm * (1 + 1e-9) < best_rise_;
  }

  // Tries the steps that could follow the last one.
  void eject(Index depth) {
    const Step first = state_.steps().front(), last = state_.steps().back();
    // After a swap, the bin that is now too full may be either.
    const bool is_back = depth > 1 && last.to.bin == first.from.bin;
    const Index bin = is_back && walk_.dice.below(2) ? last.from.bin : last.to.bin;
    const Index home = bin == first.from.bin ? first.to.bin : first.from.bin;
    const std::vector<Index>& members = state_.members(bin);
    if (members.empty()) return;
    const bool has_clash = state_.effect().has_clash && bin == last.to.bin;
    const Index count = count_of(members), offset = walk_.dice.below(count);
    const Index breadth = has_clash ? 1 : std::min(kBreadth[depth - 1], count);
    for (Index at = 0; at < breadth; ++at) {
      const Index seat = has_clash ? clashing_seat(state_.item_of(last.seat), bin) : members[(offset + at) % count];
      if (seat == kNone || has_moved(seat)) continue;
      grow(seat, home);
      if (const Index onward = shortlists_.draw_bin(walk_, seat); onward != home) grow(seat, onward);
    }
  }

  Walk& walk_;
  State& state_;
  const Shortlists& shortlists_;
  std::vector<Step> best_;
  double best_rise_ = 0;
  Index length_ = 2;  // the most steps of a move
};

}  // namespace matchbound::compact
