// The moves of bins: open one, close one, or exchange one for another.
//
// A move that its estimate favours is made as a detour, whose true rise decides.
#pragma once

#include "heuristics/compact/chains.hpp"
#include "heuristics/compact/interchange.hpp"

namespace matchbound::compact {

class Openings {
 public:
  Openings(Walk& walk, const Shortlists& shortlists, Chains& chains)
      : walk_(walk),
        state_(walk.state),
        model_(walk.model()),
        shortlists_(shortlists),
        chains_(chains),
        interchange_(walk) {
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
    const bool closes = opened == kNone || !may_add || dice.chance(0.6);
    const Exchange exchange = interchange_.estimate(opened, closes, dice.chance(0.25));
    return exchange.rise <= allowance ? carry_out(exchange, allowance) : 0;
  }

  // Makes the best of some moves that open a bin for this item, unless all raise the value. Returns whether it has
  // fallen.
  bool serve(Index item) {
    const Index seat = Shortlists::any_seat(walk_, item);
    const double now = interchange_.own_value(item, state_.place(seat).option);
    Exchange best;
    for (Index tried = 0, found = 0; tried < kTries * kCandidates && found < kCandidates; ++tried) {
      const auto own = shortlists_.bins_of(item);
      const Index bin = tried % 2 && !own.empty() ? walk_.dice.any_of(own) : walk_.dice.below(model_.bins);
      const Index option = state_.is_open(bin) ? kNone : model_.option(item, bin);
      if (option == kNone || interchange_.own_value(item, option) >= now || interchange_.excess(item, option)) continue;
      ++found;
      const Exchange exchange = interchange_.estimate(bin, state_.open_count() >= walk_.max_open, false);
      if (exchange.rise < best.rise) best = exchange;
    }
    state_.count_work(2 * kTries * kCandidates);
    return best.rise <= 0 && carry_out(best, 0) < 0;
  }

  // Closes one of the bins that lose least by it, whatever limits that breaks. Returns whether any could be closed.
  bool close_one() {
    for (Index tried = 0; tried < kTries; ++tried) {
      const Index bin = interchange_.estimate(kNone, true, tried > 0).closed;
      if (bin == kNone) return false;
      walk_.begin_detour();
      const bool is_closed = close(bin);
      walk_.end_detour(is_closed);
      if (is_closed) return true;
    }
    return false;
  }

 private:
  static constexpr Index kTries = 8, kCandidates = 4, kIdleTries = 6, kMaxTidyTries = 200;
  static constexpr Index kMaxFailures = 12;  // So many seats in a row may refuse a new bin before the rest are spared.
  static constexpr Index kMaxBinsTried = 48;

  Index draw_closed_bin() {
    for (Index tried = 0; tried < kTries; ++tried) {
      if (const Index bin = walk_.dice.below(model_.bins); !state_.is_open(bin)) return bin;
    }
    return kNone;
  }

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
        consider(interchange_.fallback_bin(seat));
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
    const std::vector<double>& there = interchange_.values_in(bin);
    for (const Index seat : state_.loose().members()) {
      const Index item = state_.item_of(seat);
      const double rise = there[item] - interchange_.own_value(item, state_.place(seat).option);
      if (rise < 0 || (is_short && rise < INFINITY)) ranked.push_back({rise, seat});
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

  // Looks for gains among the broken limits and around the seats that have moved, for as long as it finds some. The
  // tries are limited too, since rounding can make each move of a cycle look like a gain.
  void tidy_up(double allowance) {
    const Index tries = std::min(kMaxTidyTries, kIdleTries * count_of(walk_.detour()));
    for (Index pass = 0, idle = 0; pass < tries && idle < kIdleTries && walk_.detour_rise() > allowance; ++pass) {
      const double before = walk_.detour_rise();
      if (!state_.broken().empty()) chains_.repair(walk_.dice.any_of(state_.broken().members()), 6, 12);
      for (Index tried = 0; tried < 4; ++tried) chains_.try_seat(walk_.dice.any_of(walk_.detour()).seat, 0);
      idle = walk_.detour_rise() < before ? 0 : idle + 1;
    }
  }

  Walk& walk_;
  State& state_;
  const Model& model_;
  const Shortlists& shortlists_;
  Chains& chains_;
  Interchange interchange_;
  bool may_close_ = false, are_bins_alike_ = true;
};

}  // namespace matchbound::compact
