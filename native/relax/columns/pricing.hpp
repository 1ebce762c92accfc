// One bin's cheapest set under all of its own rules, by depth-first search.
//
// The bound is a knapsack's table over the load, with the other rules priced in. For any prices >= 0, a set costs
//
//     its pieces' priced costs  -  sum of price * capacity  +  sum of price * slack,
//
// and a rule's slack is charged as soon as its last piece has been decided. Loads are rounded down for the table only.
#pragma once

#include "relax/columns/short_sets.hpp"
#include "relax/generalized/knapsack.hpp"

namespace matchbound::columns {

using generalized::kHuge;

// What the searches of one kind of bin have learnt.
struct Tuning {
  std::vector<double> price;  // by rule
  Index max_cells = 200;      // in a line of the table
  double pieces = 0;          // in the sets that they have lately found
};

// How much a search may work while it has found no set: with prices on the rules, and among short sets.
struct Persistence {
  std::int64_t priced = 0, short_sets = 0;
};

class Pricing {
 public:
  // After `solve`: sets below the cutoff, the cheapest last. Each lists its free pieces.
  std::vector<std::vector<Index>> found;
  bool is_varied = false;  // whether those differ widely, and are not just steps on the way to the last

  // No set costs less than what this returns, which is at most `cutoff`. `cost` is by piece. The `tuning` is
  // improved whenever the search proves long.
  double solve(const Remainder& bin, std::span<const double> cost, Tuning& tuning, double cutoff,
               Persistence persistence, Poll& poll) {
    found.clear();
    is_varied = false;
    if (bin.is_broken) return cutoff;
    lay_out(bin, cost, tuning);
    best_ = cutoff;
    candidates_.clear();
    for (const Index at : bin.free) {
      if (cost[at] < 0 || bin.may_help[at]) candidates_.push_back(at);
    }
    const std::int64_t patience = 300 + count_of(candidates_) * std::int64_t{last_cell_ + 40} / 8;
    const bool is_easy = search(tuning.price, patience, poll);
    if (!found.empty()) tuning.pieces += (count_of(found.back()) - tuning.pieces) / (tuning.pieces ? 8 : 1);
    if (is_easy) return best_ - margin_;
    if (!bin.live.empty() && !bin.needs_pieces && tuning.pieces <= kFewPieces)
      return search_short_sets(cutoff, persistence.short_sets, poll);
    if (shift_ && tuning.max_cells < kMaxCells && bin.live.empty()) tuning.max_cells *= 2, lay_out(bin, cost, tuning);
    if (!bin.live.empty()) improve(tuning.price, poll);
    const std::int64_t steps = found.empty() ? persistence.priced / kWorkPerStep : 0;
    const bool is_finished = search(tuning.price, std::max(steps, kSecondPatience * patience), poll);
    return (is_finished ? best_ : std::min(best_, root_bound())) - margin_;
  }

  // By piece, for the free ones: no set costs less with that piece in, or with it out.
  void bound_choices(const Remainder& bin, std::span<const double> cost, const Tuning& tuning, std::vector<double>& in,
                     std::vector<double>& out, Poll& poll) {
    lay_out(bin, cost, tuning);
    candidates_ = bin.free;
    apply(tuning.price, poll);
    knapsack_.pieces.clear();
    for (const Index at : candidates_) knapsack_.pieces.push_back({priced_[at], cells_of(at), at, at});
    in.assign(cost.size(), 0), out.assign(cost.size(), 0);
    const double least = knapsack_.solve(least_cell_, last_cell_);
    if (least < kHuge) knapsack_.read_penalties(in, out);
    for (const Index at : candidates_) in[at] += base_ + least - 2 * margin_, out[at] += base_ + least - 2 * margin_;
    poll.spend(knapsack_.cells());
  }

 private:
  static constexpr std::int64_t kSecondPatience = 4, kWorkPerStep = 9;
  static constexpr int kPriceRounds = 20, kMaxCells = 6000, kFewPieces = 12, kMaxShortSets = 50;
  static constexpr std::int64_t kWorkPerFirstPiece = 2000, kNoEnd = std::int64_t{1} << 60;

  struct Step {
    const Piece* piece;
    Index at;
    double priced;
    Index first_closed, last_closed;  // in `closed_`
  };
  struct Charge {
    Index rule;
    double price;
  };

  const Piece& piece(Index at) const { return bin_->kind->pieces[at]; }
  Index cells_of(Index at) const {
    return static_cast<Index>(std::min<std::int64_t>(piece(at).load >> shift_, last_cell_ + 1));
  }
  double* to_go(Index step) { return table_.data() + static_cast<std::size_t>(step) * (last_cell_ + 1); }
  double root_bound() { return base_ + to_go(0)[0]; }

  // Rounding takes less than a unit from each piece, so the least load falls by that for as many as can fit.
  void lay_out(const Remainder& bin, std::span<const double> cost, const Tuning& tuning) {
    bin_ = &bin, cost_ = cost;
    for (shift_ = 0; bin.most_load >> shift_ > tuning.max_cells;) ++shift_;
    last_cell_ = static_cast<Index>(bin.most_load >> shift_);
    const Wide least = bin.least_load - Wide{bin.most_pieces} * ((std::int64_t{1} << shift_) - 1);
    least_cell_ = least > 0 ? static_cast<Index>(least >> shift_) : 0;
  }

  // Sets the candidates' priced costs, what every set pays besides, and a margin for all rounding.
  void apply(const std::vector<double>& price, Poll& poll) {
    price_.assign(price.size(), 0);
    priced_.resize(cost_.size());
    double magnitude = base_ = 0, terms = 8;
    const auto counted = [&](double term) { return magnitude += std::abs(term), ++terms, term; };
    for (const Index at : bin_->taken) base_ += counted(cost_[at]);
    for (const Index rule : bin_->live) {
      if ((price_[rule] = price[rule])) base_ -= counted(price[rule] * static_cast<double>(bin_->slack[rule]));
    }
    for (const Index at : candidates_) {
      priced_[at] = counted(cost_[at]);
      for (const auto [rule, amount] : piece(at).if_in)
        priced_[at] += counted(price_[rule] * static_cast<double>(amount));
      for (const auto [rule, amount] : piece(at).if_out) {
        const double paid = counted(price_[rule] * static_cast<double>(amount));
        priced_[at] -= paid, base_ += paid;
      }
    }
    margin_ = 0x1p-50 * terms * magnitude;
    poll.spend(3 * static_cast<std::int64_t>(terms) + count_of(bin_->live));
  }

  void fill_table(Poll& poll) {
    const Index count = count_of(candidates_), cells = last_cell_ + 1;
    table_.resize(std::max(table_.size(), static_cast<std::size_t>(count + 1) * cells));
    std::fill(to_go(count), to_go(count) + cells, 0.0);
    std::fill(to_go(count), to_go(count) + least_cell_, kHuge);
    for (Index step = count - 1; step >= 0; --step) {
      const Index weight = cells_of(candidates_[step]), fitting = cells - weight;
      generalized::lower_envelope(to_go(step), to_go(step + 1), to_go(step + 1) + weight, priced_[candidates_[step]],
                                  fitting);
      std::copy(to_go(step + 1) + fitting, to_go(step + 1) + cells, to_go(step) + fitting);
    }
    poll.spend(count * std::int64_t{cells / 4 + 10});
  }

  // The pieces that gain most for their load come first. One that only keeps accounts follows the last that it
  // shares a rule with.
  void sort_candidates() {
    rank_.resize(cost_.size());
    last_rank_.assign(price_.size(), -kHuge);
    const double least_load = 1 + 0.01 * static_cast<double>(bin_->most_load);
    const auto keeps_accounts = [&](Index at) { return piece(at).keeps_accounts(); };
    for (const Index at : candidates_) {
      rank_[at] = priced_[at] / (static_cast<double>(piece(at).load) + least_load);
      if (!keeps_accounts(at))
        for_rules_of(at, [&](Index rule) { last_rank_[rule] = std::max(last_rank_[rule], rank_[at]); });
    }
    for (const Index at : candidates_) {
      if (!keeps_accounts(at)) continue;
      double last = -kHuge;
      for_rules_of(at, [&](Index rule) { last = std::max(last, last_rank_[rule]); });
      if (last > -kHuge) rank_[at] = std::nextafter(last, kHuge);
    }
    std::ranges::sort(candidates_, {}, [&](Index at) { return std::pair(rank_[at], at); });
  }

  template <class Visit>
  void for_rules_of(Index at, Visit&& visit) const {
    for (const Demand& demand : piece(at).if_in) visit(demand.rule);
    for (const Demand& demand : piece(at).if_out) visit(demand.rule);
  }

  // A sample of each first piece's sets gives the master many columns, and only the last rounds need a proof.
  double search_short_sets(double cutoff, std::int64_t persistence, Poll& poll) {
    const double priced_bound = root_bound() - margin_;
    apply(std::vector<double>(price_.size()), poll);
    std::ranges::sort(candidates_, {}, [&](Index at) { return std::pair(cost_[at], at); });
    fill_table(poll);
    const auto table = [&](Index step, std::int64_t room) { return rest(step, room); };
    ShortSets sets(*bin_, cost_, candidates_, cutoff - base_, table, poll);
    bool is_finished = sets.search(kNoEnd, kWorkPerFirstPiece);
    if (!is_finished && persistence && found.empty() && !(sets.best() < cutoff - base_))
      is_finished = sets.search(persistence, kNoEnd);
    const double best = std::min(best_, base_ + sets.best());
    std::ranges::move(sets.sets(kMaxShortSets, cutoff - base_), std::back_inserter(found));
    is_varied = true;
    // The cutoff has been through two more roundings.
    const double margin = 2 * margin_ + (best < kHuge ? 0x1p-50 * std::abs(best) : 0);
    return (is_finished ? best : std::min(best, std::max(priced_bound, root_bound()))) - margin;
  }

  // Whether it came to an end within so many steps.
  bool search(const std::vector<double>& price, std::int64_t max_steps, Poll& poll) {
    apply(price, poll);
    sort_candidates();
    fill_table(poll);
    closed_.clear();
    steps_.resize(candidates_.size());
    for (Index step = count_of(steps_) - 1; step >= 0; --step) {
      const Index at = candidates_[step], first = count_of(closed_);
      for_rules_of(at, [&](Index rule) {
        if (price_[rule]) closed_.push_back({rule, std::exchange(price_[rule], 0)});
      });
      steps_[step] = {&piece(at), at, priced_[at], first, count_of(closed_)};
    }
    double start = base_;
    for (const Index rule : bin_->live) start += price_[rule] * static_cast<double>(bin_->slack[rule]);
    slack_ = bin_->slack;
    steps_left_ = max_steps;
    descend(0, bin_->most_load, start);
    poll.spend(kWorkPerStep * (max_steps - steps_left_) + 60 * count_of(steps_));
    return steps_left_ >= 0;
  }

  double rest(Index step, std::int64_t room) { return to_go(step)[last_cell_ - (room >> shift_)]; }

  void descend(Index step, std::int64_t room, double cost) {
    if (--steps_left_ < 0) return;
    if (step == count_of(steps_)) {
      if (cost < best_ && bin_->most_load - room >= bin_->least_load) best_ = cost, found.push_back(path_);
      return;
    }
    const Step& own = steps_[step];
    const std::int64_t left = room - own.piece->load;
    const double if_in = left < 0 ? kHuge : own.priced + rest(step + 1, left), if_out = rest(step + 1, room);
    for (const bool is_in : {if_in < if_out, !(if_in < if_out)}) {
      if (!(cost + (is_in ? if_in : if_out) < best_)) return;
      const std::vector<Demand>& demands = is_in ? own.piece->if_in : own.piece->if_out;
      bool fits = true;
      for (const auto [rule, amount] : demands) fits &= (slack_[rule] -= amount) >= 0;
      if (fits) {
        double next = is_in ? cost + own.priced : cost;
        for (Index at = own.first_closed; at < own.last_closed; ++at)
          next += closed_[at].price * static_cast<double>(slack_[closed_[at].rule]);
        if (is_in) path_.push_back(own.at);
        descend(step + 1, is_in ? left : room, next);
        if (is_in) path_.pop_back();
      }
      for (const auto [rule, amount] : demands) slack_[rule] += amount;
    }
  }

  // A few subgradient steps, which leave the best prices that they meet.
  void improve(std::vector<double>& price, Poll& poll) {
    std::vector<double> trial = price, excess(price.size()), norm(price.size());
    for (const Index at : candidates_) {
      for (const auto* demands : {&piece(at).if_in, &piece(at).if_out}) {
        for (const auto [rule, amount] : *demands) norm[rule] = std::max(norm[rule], static_cast<double>(amount));
      }
    }
    double best_bound = -kHuge, pace = 1;
    for (int round = 0; round < kPriceRounds; ++round) {
      apply(trial, poll);
      fill_table(poll);
      const double bound = root_bound();
      if (bound > best_bound)
        best_bound = bound, price = trial;
      else
        pace /= 2;
      if (bound >= best_) return;
      for (const Index rule : bin_->live) excess[rule] = -static_cast<double>(bin_->slack[rule]);
      for (Index step = 0, cell = 0; step < count_of(candidates_); ++step) {
        const Index at = candidates_[step];
        const bool is_in = to_go(step)[cell] != to_go(step + 1)[cell];
        cell += is_in ? cells_of(at) : 0;
        for (const auto [rule, amount] : is_in ? piece(at).if_in : piece(at).if_out)
          excess[rule] += static_cast<double>(amount);
      }
      double length = 0;
      for (const Index rule : bin_->live) {
        excess[rule] = norm[rule] && (trial[rule] || excess[rule] > 0) ? excess[rule] / norm[rule] : 0;
        length += excess[rule] * excess[rule];
      }
      if (!length) return;
      const double way = best_ < kHuge ? best_ - bound : 0.1 * std::abs(bound) + 1;
      for (const Index rule : bin_->live) {
        if (excess[rule]) trial[rule] = std::max(trial[rule] + pace * way / length * excess[rule] / norm[rule], 0.0);
      }
    }
  }

  const Remainder* bin_ = nullptr;
  std::span<const double> cost_;
  std::vector<Index> candidates_, path_;
  std::vector<double> priced_, rank_;      // by piece
  std::vector<double> price_, last_rank_;  // by rule
  std::vector<std::int64_t> slack_;
  std::vector<double> table_;  // by step and load so far: the least that the rest can cost
  std::vector<Step> steps_;
  std::vector<Charge> closed_;
  generalized::Knapsack knapsack_;
  int shift_ = 0;  // The table counts loads in units of 2^shift.
  Index least_cell_ = 0, last_cell_ = 0;
  double base_ = 0, margin_ = 0, best_ = 0;
  std::int64_t steps_left_ = 0;
};

}  // namespace matchbound::columns
