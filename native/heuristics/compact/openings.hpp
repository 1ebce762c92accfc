// The moves of bins: open one, close one, or exchange one for another.
//
// One pass over the seats estimates what opening a bin would gain, and what closing each other bin would then lose
// (Whitaker, "A fast algorithm for the greedy interchange", 1983). The estimate knows only the items' own costs. A move
// that it favours is made as a detour, whose true rise decides.
#pragma once

#include "heuristics/compact/chains.hpp"

namespace matchbound::compact {

class Openings {
 public:
  Openings(Walk& walk, const Shortlists& shortlists, Chains& chains)
      : walk_(walk),
        state_(walk.state),
        model_(walk.model()),
        shortlists_(shortlists),
        chains_(chains),
        known_open_(model_.bins),
        loss_(model_.bins + 1) {
    for (Index item = 0; item < model_.items; ++item) {
      Amount least = kNoLimit;
      for_options(model_, item, [&](Index option) { least = std::min(least, model_.usage[option]); });
      if (least < kNoLimit) needed_room_ += static_cast<double>(least) * model_.least[item];
    }
    for (Index bin = 0; bin < model_.bins; ++bin) {
      may_close_ |= model_.may_close[bin];
      are_bins_alike_ &= model_.lower[bin] == model_.lower[0] && model_.upper[bin] == model_.upper[0];
      for (const Goal& one : model_.goals) are_bins_alike_ &= one.opening.empty() || one.opening[bin] == one.opening[0];
    }
    for (Index item = 0; item < model_.items && are_bins_alike_; ++item) {
      Index options = model_.allowed[model_.unlisted_option(item)] ? model_.bins : 0;
      for_options(model_, item, [&](Index) { ++options; });
      are_bins_alike_ = options >= model_.bins;
    }
  }

  bool may_close() const { return may_close_; }
  // Whether the bins have the same limits on their loads and opening costs, and every item may enter each.
  bool are_bins_alike() const { return are_bins_alike_; }

  // Makes a random move if it rises by `allowance` at most. Returns its rise, or 0.
  double try_any(double allowance) {
    Dice& dice = walk_.dice;
    const bool may_add = state_.open_count() < walk_.max_open;
    const Index opened = dice.chance(may_add ? 0.2 : 0.02) ? kNone : draw_closed_bin();
    const Exchange exchange = estimate(opened, opened == kNone || !may_add || dice.chance(0.6), dice.chance(0.25));
    return exchange.rise <= allowance ? carry_out(exchange, allowance) : 0;
  }

  // Makes the best of some moves that open a bin for this item, unless all raise the value. Returns whether it has
  // fallen.
  bool serve(Index item) {
    const Index seat = Shortlists::any_seat(walk_, item);
    const double now = own_value(item, state_.place(seat).option);
    Exchange best;
    for (Index tried = 0, found = 0; tried < kTries * kCandidates && found < kCandidates; ++tried) {
      const auto own = shortlists_.bins_of(item);
      const Index bin = tried % 2 && !own.empty() ? walk_.dice.any_of(own) : walk_.dice.below(model_.bins);
      const Index option = state_.is_open(bin) ? kNone : model_.option(item, bin);
      if (option == kNone || own_value(item, option) >= now || excess(item, option)) continue;
      ++found;
      const Exchange exchange = estimate(bin, state_.open_count() >= walk_.max_open, false);
      if (exchange.rise < best.rise) best = exchange;
    }
    state_.count_work(2 * kTries * kCandidates);
    return best.rise <= 0 && carry_out(best, 0) < 0;
  }

  // Closes one of the bins that lose least by it, whatever limits that breaks. Returns whether any could be closed.
  bool close_one() {
    for (Index tried = 0; tried < kTries; ++tried) {
      const Index bin = estimate(kNone, true, tried > 0).closed;
      if (bin == kNone) return false;
      walk_.begin_detour();
      const bool is_closed = close(bin);
      walk_.end_detour(is_closed);
      if (is_closed) return true;
    }
    return false;
  }

 private:
  static constexpr Index kTries = 8, kCandidates = 4, kIdleTries = 6;
  static constexpr Index kMaxFailures = 12;  // So many seats in a row may refuse a new bin before the rest are spared.
  static constexpr Index kMaxBinsTried = 48;
  static constexpr double kStranded = 1e3;  // what a seat with nowhere to go loses, in usual steps

  struct Exchange {
    Index opened = kNone, closed = kNone;
    double rise = INFINITY;
  };

  // Where a seat would go if its bin closed.
  struct Fallback {
    Index from = kNone;  // the bin that it was in when this was worked out
    Place place{kNone, kNone};
  };

  Index draw_closed_bin() {
    for (Index tried = 0; tried < kTries; ++tried) {
      if (const Index bin = walk_.dice.below(model_.bins); !state_.is_open(bin)) return bin;
    }
    return kNone;
  }

  const Goal& goal() const { return model_.goals[walk_.goal()]; }
  double opening_cost(Index bin) const { return goal().opening.empty() ? 0 : static_cast<double>(goal().opening[bin]); }

  // Returns the penalty that an item with one bin gets from the targets on `worst-item` for taking this option.
  double excess(Index item, Index option) const {
    double penalty = 0;
    for (Index at = 0; at <= walk_.goal(); ++at) {
      const Goal& one = model_.goals[at];
      if (one.kind != Goal::Kind::kWorstItem || model_.most[item] > 1) continue;
      Row own = state_.row(state_.own_row(at, item));
      own.total = option == kNone ? one.left_out[item] : one.cost[option];
      penalty += own.weight * static_cast<double>(own.charged());
    }
    return penalty;
  }

  double own_value(Index item, Index option) const {
    if (option == kNone && model_.least[item] >= model_.most[item])
      return kStranded * std::max(walk_.scales[walk_.goal()].step(), walk_.severity);
    const Goal& own = goal();
    const Amount cost = own.cost.empty() ? 0 : option == kNone ? own.left_out[item] : own.cost[option];
    return static_cast<double>(cost) + walk_.severity * excess(item, option);
  }

  void offer(Index seat, Index bin) {
    const Index item = state_.item_of(seat), option = model_.option(item, bin);
    Place& best = fallback_[seat].place;
    if (option == kNone || state_.seat_in(item, bin) != kNone) return;
    if (own_value(item, option) < own_value(item, best.option)) best = {bin, option};
  }

  void update_fallbacks() {
    fallback_.resize(state_.seats());
    std::vector<Index> opened;
    for (const Index bin : state_.open_bins().members()) {
      if (!known_open_.contains(bin)) opened.push_back(bin);
    }
    known_open_.clear();
    for (const Index bin : state_.open_bins().members()) known_open_.set(bin, true);
    for (Index seat = 0; seat < state_.seats(); ++seat) {
      Fallback& own = fallback_[seat];
      const Index from = state_.place(seat).bin;
      const bool is_stale = own.from != from || (own.place.option != kNone && !state_.is_open(own.place.bin));
      if (is_stale) own = {from, {model_.outside(), kNone}};
      const std::vector<Index>& offered = is_stale ? state_.open_bins().members() : opened;
      for (const Index bin : offered) offer(seat, bin);
      state_.count_work(1 + 2 * count_of(offered));
    }
  }

  // Estimates the opening of a bin, unless that is kNone, together with the best bin to close, if one is to be.
  Exchange estimate(Index opened, bool closes, bool is_noisy) {
    if (closes) update_fallbacks();
    const std::vector<Index>& open = state_.open_bins().members();
    double room = 0, rise = 0;
    for (const Index bin : open) {
      loss_[bin] = -opening_cost(bin);
      room += room_in(bin);
    }
    if (opened != kNone) {
      rise = opening_cost(opened);
      room += room_in(opened);
    }
    for (Index seat = 0; seat < state_.seats(); ++seat) {
      const Index item = state_.item_of(seat), option = opened == kNone ? kNone : model_.option(item, opened);
      const Place at = state_.place(seat);
      const double now = own_value(item, at.option), there = option == kNone ? INFINITY : own_value(item, option);
      if (there < now) {
        rise += there - now;
      } else if (closes) {
        loss_[at.bin] += std::max(std::min(there, own_value(item, fallback_[seat].place.option)) - now, 0.0);
      }
    }
    state_.count_work(3 * state_.seats() + 2 * count_of(open));
    if (!closes) return {opened, kNone, rise};
    Exchange best{opened};
    for (const Index bin : open) {
      if (!model_.may_close[bin] || room - room_in(bin) < needed_room_ || (is_noisy && walk_.dice.chance(0.7)))
        continue;
      const double total = rise + loss_[bin];
      if (total < best.rise || (total == best.rise && state_.load(bin) < state_.load(best.closed)))
        best = {opened, bin, total};
    }
    return best;
  }

  // The cap keeps a sum of these exact enough to compare.
  double room_in(Index bin) const { return std::min(static_cast<double>(state_.row(bin).upper), needed_room_); }

  double carry_out(const Exchange& exchange, double allowance) {
    walk_.begin_detour();
    if (exchange.opened != kNone) walk_.hold_open(exchange.opened, 1);
    bool is_kept = exchange.closed == kNone || close(exchange.closed);
    if (exchange.opened != kNone) {
      if (is_kept) fill(exchange.opened);
      walk_.hold_open(exchange.opened, -1);
    }
    if (is_kept && walk_.detour_rise() > allowance) tidy_up(allowance);
    is_kept = is_kept && walk_.detour_rise() <= allowance && !walk_.detour().empty();
    const double rise = walk_.detour_rise();
    walk_.end_detour(is_kept);
    return is_kept ? rise : 0;
  }

  // Sends each seat of the bin to its best other place, the largest first. Returns whether that has closed it.
  bool close(Index bin) {
    std::vector<Index> seats = state_.members(bin);
    std::ranges::stable_sort(seats, {}, [&](Index seat) { return -model_.usage[state_.place(seat).option]; });
    for (const Index seat : seats) {
      std::pair<double, Place> best{INFINITY, {}};
      const auto consider = [&](Index to) {
        const auto place = to == model_.outside() || state_.is_open(to) ? walk_.place_for(seat, to) : std::nullopt;
        if (!place) return;
        state_.push(seat, *place);
        if (walk_.rise() < best.first) best = {walk_.rise(), *place};
        state_.pop();
      };
      // The bin that has just been opened is the last.
      const std::vector<Index>& open = state_.open_bins().members();
      for (Index at = 0; at < std::min(count_of(open), kMaxBinsTried); ++at)
        consider(count_of(open) <= kMaxBinsTried ? open[at] : at ? walk_.dice.any_of(open) : open.back());
      if (count_of(open) > kMaxBinsTried) {
        consider(fallback_[seat].place.bin);
        std::ranges::for_each(shortlists_.bins_of(state_.item_of(seat)), consider);
      }
      consider(model_.outside());
      if (best.first == INFINITY) return false;
      walk_.move(seat, best.second);
    }
    return !state_.is_open(bin);
  }

  // Moves seats into the bin while that lowers the value, those that it suits best first.
  void fill(Index bin) {
    const bool is_short = state_.load(bin) < state_.row(bin).lower || !state_.broken().empty();
    std::vector<std::pair<double, Index>> ranked;
    for (Index seat = 0; seat < state_.seats(); ++seat) {
      const Index item = state_.item_of(seat), option = model_.option(item, bin);
      if (option == kNone || state_.place(seat).bin == bin) continue;
      const double rise = own_value(item, option) - own_value(item, state_.place(seat).option);
      if (rise < 0 || is_short) ranked.push_back({rise, seat});
    }
    state_.count_work(2 * state_.seats() + 3 * count_of(ranked));
    std::ranges::make_heap(ranked, std::greater{});
    for (Index failures = 0; !ranked.empty() && failures < kMaxFailures; ranked.pop_back()) {
      std::ranges::pop_heap(ranked, std::greater{});
      const Index seat = ranked.back().second;
      const auto place = walk_.place_for(seat, bin);
      if (!place) continue;
      state_.push(seat, *place);
      const bool is_gain = walk_.rise() < 0;
      is_gain ? walk_.commit() : state_.pop();
      failures = is_gain ? 0 : failures + 1;
    }
  }

  // Looks for gains among the broken limits and around the seats that have moved, for as long as it finds some.
  void tidy_up(double allowance) {
    const Index moved = count_of(walk_.detour());
    for (Index idle = 0; moved && idle < kIdleTries && walk_.detour_rise() > allowance; ++idle) {
      const double before = walk_.detour_rise();
      if (!state_.broken().empty()) chains_.repair(walk_.dice.any_of(state_.broken().members()), 12);
      for (Index tried = 0; tried < 4; ++tried) chains_.try_seat(walk_.dice.any_of(walk_.detour()).seat, 0);
      if (walk_.detour_rise() < before) idle = -1;
    }
  }

  Walk& walk_;
  State& state_;
  const Model& model_;
  const Shortlists& shortlists_;
  Chains& chains_;
  bool may_close_ = false, are_bins_alike_ = true;
  double needed_room_ = 0;
  std::vector<Fallback> fallback_;  // by seat
  IndexSet known_open_;             // when the fallbacks were last worked out
  std::vector<double> loss_;        // by bin
};

}  // namespace matchbound::compact
