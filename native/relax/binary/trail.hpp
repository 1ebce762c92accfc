// A partial assignment of a binary program's variables, in the order in which it was made, with propagation.
//
// Each packing keeps its slack: its capacity less the weights of its true literals up to `head_`. A literal that weighs
// more than the slack must be false, and the packing is then its reason.
#pragma once

#include <numeric>
#include <utility>

#include "common/invariant.hpp"
#include "relax/binary/program.hpp"

namespace matchbound::binary {

class Trail {
 public:
  explicit Trail(const BinaryProgram& program)
      : value_(2 * program.variables()), position_(program.variables()), reason_(program.variables()) {
    for (const LinearRow& row : program.rows) {
      if (row.has_upper) add(Packing::of(row, 1));
      if (row.has_lower) add(Packing::of(row, -1));
    }
    for (const auto& clause : program.clauses) {
      Packing packing{{}, count_of(clause) - 1};
      for (const Literal literal : clause) packing.members.push_back({negated(literal), 1});
      add(std::move(packing));
    }
  }

  // Returns the packing's number. There must be no decision on the trail.
  Index add(Packing packing) {
    if (!std::ranges::is_sorted(packing.members, std::greater(), &Weighted::weight)) {
      std::ranges::stable_sort(packing.members, std::greater(), &Weighted::weight);
    }
    const Index at = count_of(packings_);
    Wide slack = packing.capacity;
    for (const auto [literal, weight] : packing.members) {
      if (is_true(literal) && position_[variable_of(literal)] < head_) slack -= weight;
    }
    slacks_.push_back({slack, packing.members.empty() ? 0 : packing.members[0].weight});
    packings_.push_back(std::move(packing));
    unchecked_.push_back(at);
    is_indexed_ = false;
    return at;
  }

  // There must be no decision on the trail.
  void lower_capacity(Index packing, Wide capacity) {
    if (capacity >= packings_[packing].capacity) return;
    slacks_[packing].slack -= packings_[packing].capacity - capacity;
    packings_[packing].capacity = capacity;
    unchecked_.push_back(packing);
  }

  Index size() const { return count_of(literals_); }
  Literal operator[](Index at) const { return literals_[at]; }
  bool is_true(Literal literal) const { return value_[literal] > 0; }
  bool is_false(Literal literal) const { return value_[literal] < 0; }
  bool is_free(Index variable) const { return !value_[is_one(variable)]; }
  bool is_propagated() const { return head_ == size() && unchecked_.empty(); }
  Index position(Index variable) const { return position_[variable]; }
  Index reason(Index variable) const { return reason_[variable]; }
  const std::vector<Packing>& packings() const { return packings_; }

  // The steps taken since the last call.
  std::int64_t take_steps() { return std::exchange(steps_, 0); }

  // Reasons from 0 up are packings. The caller may give others a meaning of its own.
  void assign(Literal literal, Index reason = kNone) {
    MATCHBOUND_ASSERT(is_free(variable_of(literal)));
    value_[literal] = 1;
    value_[negated(literal)] = -1;
    position_[variable_of(literal)] = size();
    reason_[variable_of(literal)] = reason;
    literals_.push_back(literal);
  }

  // Returns a packing that is overfull, or kNone.
  Index propagate() {
    if (!is_indexed_) index_occurrences();
    for (; !unchecked_.empty(); unchecked_.pop_back()) {
      if (!enforce(unchecked_.back())) return unchecked_.back();
    }
    Index conflict = kNone;
    while (head_ < size() && conflict == kNone) {
      const std::span<const Occurrence> occurrences = occurrences_of(literals_[head_++]);
      steps_ += 2 + 2 * count_of(occurrences);
      for (const auto [packing, weight] : occurrences) {
        Slack& own = slacks_[packing];
        own.slack -= weight;
        if (own.slack < own.heaviest && conflict == kNone && !enforce(packing)) conflict = packing;
      }
    }
    return conflict;
  }

  void shrink(Index length) {
    if (!is_indexed_) index_occurrences();
    for (; size() > length; literals_.pop_back()) {
      const Literal literal = literals_.back();
      value_[literal] = value_[negated(literal)] = 0;
      if (size() > head_) continue;
      for (const auto [packing, weight] : occurrences_of(literal)) slacks_[packing].slack += weight;
    }
    head_ = std::min(head_, length);
  }

  // Appends true literals that made the packing force `forced`; or for kNone, that overfill it. Those before
  // `given` on the trail are taken for granted.
  void explain(Index packing, Literal forced, Index given, std::vector<Literal>& causes) {
    const Packing& own = packings_[packing];
    const Index before = forced == kNone ? size() : position_[variable_of(forced)];
    Wide left = own.capacity;
    const Index first = count_of(causes);
    weights_.clear();
    for (const auto [literal, weight] : own.members) {
      if (negated(literal) == forced) left -= weight;
      if (!is_true(literal) || position_[variable_of(literal)] >= before) continue;
      left -= weight;
      if (position_[variable_of(literal)] < given) continue;
      causes.push_back(literal);
      weights_.push_back(weight);
    }
    steps_ += count_of(own.members);
    MATCHBOUND_ASSERT(left < 0);
    // The lightest literals go, as far as the rest still overfill it.
    for (; count_of(causes) > first && left + weights_.back() < 0; causes.pop_back(), weights_.pop_back()) {
      left += weights_.back();
    }
  }

 private:
  struct Slack {
    Wide slack;
    std::int64_t heaviest;
  };
  struct Occurrence {
    Index packing;
    std::int64_t weight;
  };

  std::span<const Occurrence> occurrences_of(Literal literal) const {
    return {occurrences_.data() + first_occurrence_[literal], occurrences_.data() + first_occurrence_[literal + 1]};
  }

  // A list of its own for each literal would make the set-up several times as slow.
  void index_occurrences() {
    first_occurrence_.assign(value_.size() + 2, 0);
    for (const Packing& packing : packings_) {
      for (const Weighted& member : packing.members) ++first_occurrence_[member.literal + 2];
    }
    std::partial_sum(first_occurrence_.begin(), first_occurrence_.end(), first_occurrence_.begin());
    occurrences_.resize(first_occurrence_.back());
    for (Index at = 0; at < count_of(packings_); ++at) {
      for (const auto [literal, weight] : packings_[at].members)
        occurrences_[first_occurrence_[literal + 1]++] = {at, weight};
    }
    is_indexed_ = true;
  }

  // False if the packing is overfull.
  bool enforce(Index packing) {
    const Wide slack = slacks_[packing].slack;
    if (slack < 0) return false;
    for (const auto [literal, weight] : packings_[packing].members) {
      if (weight <= slack) break;
      ++steps_;
      if (!value_[literal]) assign(negated(literal), packing);
    }
    return true;
  }

  std::vector<std::int8_t> value_;  // by literal
  std::vector<Index> position_, reason_;
  std::vector<Occurrence> occurrences_;
  std::vector<std::int64_t> first_occurrence_;  // by literal
  bool is_indexed_ = false;
  std::vector<Packing> packings_;
  std::vector<Slack> slacks_;
  std::vector<Literal> literals_;
  std::vector<Index> unchecked_;
  std::vector<std::int64_t> weights_;
  Index head_ = 0;
  std::int64_t steps_ = 0;
};

}  // namespace matchbound::binary
