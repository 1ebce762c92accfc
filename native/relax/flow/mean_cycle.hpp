// A cycle of the least mean weight, by Howard's policy iteration in exact arithmetic.
//
// Each node follows one arc, and so ends on a cycle. Its label is that cycle's mean and, times the mean's
// denominator, what the way there costs above the mean. Labels only fall, so the iteration ends.
//
// Limit: n^2 C is below 2^125.
#pragma once

#include <algorithm>
#include <vector>

#include "common/counting_sort.hpp"
#include "common/poll.hpp"

namespace matchbound {

class MeanCycle {
 public:
  MeanCycle(Index nodes, std::span<const Index> tail, std::span<const Index> head, std::span<const Wide> weight)
      : tail_(tail), head_(head), weight_(weight), policy_(nodes, kNone), labels_(nodes) {}

  // The arcs of such a cycle, in order; none if the graph is acyclic.
  std::vector<Index> find(Poll& poll) {
    choose_first_policy();
    do evaluate(poll);
    while (improve(poll));
    std::vector<Index> cycle;
    for (Index node = best_; node != kNone && (cycle.empty() || node != best_); node = next(node))
      cycle.push_back(policy_[node]);
    return cycle;
  }

 private:
  struct Label {
    Wide total = 0, length = 0, value = 0;  // the mean is total / length, in lowest terms

    Wide compare_mean(const Label& other) const { return total * other.length - other.total * length; }
  };

  Index next(Index node) const { return head_[policy_[node]]; }

  // Nodes that reach no cycle get no policy.
  void choose_first_policy() {
    const Index n = count_of(policy_);
    const Groups into = counting_sort(head_, n);
    std::vector<Index> exits(n), stuck;
    for (const Index tail : tail_) ++exits[tail];
    for (Index node = 0; node < n; ++node) {
      if (!exits[node]) stuck.push_back(node);
    }
    for (std::size_t k = 0; k < stuck.size(); ++k) {
      for (const Index arc : into.of(stuck[k])) {
        if (--exits[tail_[arc]] == 0) stuck.push_back(tail_[arc]);
      }
    }
    for (Index arc = 0; arc < count_of(tail_); ++arc) {
      Index& own = policy_[tail_[arc]];
      if (exits[head_[arc]] && (own == kNone || weight_[arc] < weight_[own])) own = arc;
    }
  }

  void evaluate(Poll& poll) {
    enum : std::uint8_t { kUnseen, kOnPath, kLabelled };
    std::vector<std::uint8_t> state(policy_.size(), kUnseen);
    std::vector<Index> path;
    best_ = kNone;
    const auto walk = [&](Index node) {
      for (; state[node] == kUnseen; node = next(node)) state[node] = kOnPath, path.push_back(node);
      return node;
    };
    for (Index origin = 0; origin < count_of(policy_); ++origin) {
      if (policy_[origin] == kNone) continue;
      if (const Index end = walk(origin); state[end] == kOnPath) {
        // The least node anchors a cycle, so that one that has not changed keeps its labels.
        const auto cycle = std::span(std::ranges::find(path, end), path.end());
        std::ranges::rotate(cycle, std::ranges::min_element(cycle));
        labels_[cycle[0]] = mean_of(cycle);
        state[cycle[0]] = kLabelled;
        if (best_ == kNone || labels_[cycle[0]].compare_mean(labels_[best_]) < 0) best_ = cycle[0];
      }
      for (; !path.empty(); path.pop_back()) {
        if (std::exchange(state[path.back()], kLabelled) != kLabelled)
          labels_[path.back()] = label_over(policy_[path.back()]);
      }
      poll.spend(4);
    }
  }

  Label mean_of(std::span<const Index> cycle) const {
    Wide total = 0;
    for (const Index node : cycle) total += weight_[policy_[node]];
    const Index divisor = std::gcd(static_cast<Index>(total % count_of(cycle)), count_of(cycle));
    return {total / divisor, count_of(cycle) / divisor, 0};
  }

  Label label_over(Index arc) const {
    const Label& beyond = labels_[head_[arc]];
    return {beyond.total, beyond.length, beyond.value + weight_[arc] * beyond.length - beyond.total};
  }

  bool improve(Poll& poll) {
    bool changed = false;
    std::vector<Label> best = labels_;
    for (Index arc = 0; arc < count_of(tail_); ++arc) {
      poll.spend(4);
      if (policy_[head_[arc]] == kNone) continue;
      const Label offer = label_over(arc);
      const Wide order = offer.compare_mean(best[tail_[arc]]);
      if (order < 0 || (order == 0 && offer.value < best[tail_[arc]].value)) {
        best[tail_[arc]] = offer, policy_[tail_[arc]] = arc, changed = true;
      }
    }
    return changed;
  }

  std::span<const Index> tail_, head_;
  std::span<const Wide> weight_;
  std::vector<Index> policy_;
  std::vector<Label> labels_;
  Index best_ = kNone;
};

}  // namespace matchbound
