// One item's own problem. A *bundle* is a set of listed options that keeps the item's number of bins, its pinned pairs
// and the rows that it owns. The search is depth-first over the options by rising value, and exact in integers.
#pragma once

#include <numeric>

#include "common/poll.hpp"
#include "relax/compact/model.hpp"

namespace matchbound::compact {

struct Candidate {
  Amount value;
  Index option;
  auto operator<=>(const Candidate&) const = default;
};

// Thrown when the searches have spent their allowance.
struct TooHard {};

class BundleSearch {
 public:
  explicit BundleSearch(const Model& model)
      : model_(model), sum_(model.rows()), lightest_(model.rows()), heaviest_(model.rows()) {
    std::vector<Index> rows, owners;
    for (Index row = 0; row < model.rows(); ++row) {
      if (model.scope[row] == Scope::kItem && is_broken(row)) rows.push_back(row), owners.push_back(model.owner[row]);
    }
    demands_ = Lists<Index>(owners, model.items, [&](Index at) { return rows[at]; });
  }

  // The steps that the searches may still take.
  std::int64_t allowance = 0;

  // Turns to an item. The first `pinned` of the candidates are in every bundle, and the others are sorted.
  // The values of `most` candidates and missing places add up to less than 2^61 in magnitude.
  void prepare(Index item, std::span<const Candidate> candidates, Index pinned, Amount left_out) {
    for (const Term& term : terms_) lightest_[term.target] = heaviest_[term.target] = 0;
    item_ = item, candidates_ = candidates, pinned_ = pinned, left_out_ = left_out;
    terms_.clear();
    first_term_.assign(1, 0);
    for (const Candidate& candidate : candidates) {
      for (const auto [family, weight] : model_.bin_terms[model_.bin[candidate.option]]) {
        if (const Index row = model_.row_of(family, item, model_.items); row != kNone) add_term(row, weight);
      }
      for (const auto [row, weight] : model_.pair_terms[candidate.option]) {
        if (model_.scope[row] == Scope::kItem) add_term(row, weight);
      }
      first_term_.push_back(count_of(terms_));
    }
    find_helpers();
  }

  // Returns the value of the cheapest bundle below `bar`, or else `bar`. It takes the candidate at the place `with`,
  // and not that at `without`; either may be kNone.
  Amount cheapest(Amount bar, Index with, Index without, Poll& poll) {
    best_ = bar, skipped_ = with == kNone ? without : with;
    broken_ = count_of(demands_[item_]);
    Amount value = 0;
    for (Index at = 0; at < pinned_; ++at) value += take(at);
    if (with != kNone) value += take(with);
    const std::int64_t before = allowance;
    if (count_of(taken_) <= model_.most[item_]) extend(pinned_, value, poll);
    while (!taken_.empty()) give_up_last();
    poll.spend(1 + before - allowance);
    return best_;
  }

  // The places among the candidates of the latest bundle that was below its bar.
  std::span<const Index> found() const { return found_; }

 private:
  void add_term(Index row, Amount weight) {
    terms_.push_back({row, weight});
    lightest_[row] = std::min(lightest_[row], weight);
    heaviest_[row] = std::max(heaviest_[row], weight);
  }

  std::span<const Term> terms_of(Index at) const {
    return {terms_.data() + first_term_[at], terms_.data() + first_term_[at + 1]};
  }

  void find_helpers() {
    const Index count = count_of(candidates_);
    helper_.resize(demands_[item_].size() * count);
    auto helper = helper_.begin();
    for (const Index row : demands_[item_]) {
      const auto helps = [&](Term term) { return term.target == row && (term.weight > 0) == (model_.lower[row] > 0); };
      for (Index at = count - 1, next = count; at >= 0; --at) {
        if (std::ranges::any_of(terms_of(at), helps)) next = at;
        helper[at] = next;
      }
      helper += count;
    }
  }

  bool is_broken(Index row) const { return sum_[row] < model_.lower[row] || sum_[row] > model_.upper[row]; }

  // Whether so many more candidates might bring the row within its limits.
  bool can_mend(Index row, Index more) const {
    return sum_[row] + Wide{heaviest_[row]} * more >= model_.lower[row] &&
           sum_[row] + Wide{lightest_[row]} * more <= model_.upper[row];
  }

  void shift(Index at, Amount sign) {
    for (const auto [row, weight] : terms_of(at)) {
      broken_ -= is_broken(row);
      sum_[row] += sign * weight;
      broken_ += is_broken(row);
    }
  }

  Amount take(Index at) {
    taken_.push_back(at);
    shift(at, 1);
    return candidates_[at].value;
  }

  void give_up_last() {
    shift(taken_.back(), -1);
    taken_.pop_back();
  }

  Amount missing_cost(Index count) const { return left_out_ * std::max(model_.wanted[item_] - count, 0); }

  // Returns the first place by which every unmet demand has had a candidate from `from` on that helps it.
  Index last_helper(Index from) const {
    Index last = from;
    auto helper = helper_.begin();
    for (const Index row : demands_[item_]) {
      const bool is_unmet = model_.lower[row] > 0 ? sum_[row] < model_.lower[row] : sum_[row] > model_.upper[row];
      if (is_unmet) last = std::max(last, helper[from]);
      helper += count_of(candidates_);
    }
    return last;
  }

  // Returns the least that one or more candidates from `from` on can add, with the places that are then missing.
  Amount least_completion(Index from) const {
    const Index helper = last_helper(from), end = helper < count_of(candidates_) ? count_of(candidates_) : from;
    Amount least = kNoLimit * 2, sum = 0;
    for (Index at = from, count = count_of(taken_) + 1; at < end && count <= model_.most[item_]; ++at, ++count) {
      const Amount total = sum + candidates_[std::max(at, helper)].value + missing_cost(count);
      if (count >= model_.least[item_]) least = std::min(least, total);
      sum += candidates_[at].value;
    }
    return least;
  }

  void extend(Index from, Amount value, Poll& poll) {
    const Index count = count_of(taken_), room = model_.most[item_] - count;
    if (!broken_ && count >= model_.least[item_] && value + missing_cost(count) < best_) {
      best_ = value + missing_cost(count);
      found_ = taken_;
    }
    for (Index at = from; room && at < count_of(candidates_); ++at) {
      const std::int64_t steps = 1 + room + count_of(terms_of(at)) + count_of(demands_[item_]);
      if ((allowance -= steps) < 0) throw TooHard{};
      poll.overhead(steps);
      if (value + least_completion(at) >= best_) break;
      if (at == skipped_) continue;
      const Amount more = take(at);
      const auto is_hopeful = [&](Term term) { return can_mend(term.target, room - 1); };
      if (std::ranges::all_of(terms_of(at), is_hopeful)) extend(at + 1, value + more, poll);
      give_up_last();
    }
  }

  const Model& model_;
  Lists<Index> demands_;  // by item: its rows that the empty set breaks

  Index item_ = 0, pinned_ = 0, skipped_ = kNone, broken_ = 0;
  Amount left_out_ = 0, best_ = 0;
  std::span<const Candidate> candidates_;
  std::vector<Term> terms_;
  std::vector<Index> first_term_;
  std::vector<Index> helper_;  // by demand and place: the first candidate from there on that helps to meet it
  std::vector<Amount> sum_, lightest_, heaviest_;  // by row; the last two include 0
  std::vector<Index> taken_, found_;
};

}  // namespace matchbound::compact
