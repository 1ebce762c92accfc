// The stack of decisions of a depth-first search, which branch and cut and branch and price share.
//
// Invariant: all that is left to search lies under every decision's side in hand, or under the earlier decisions' and
// the other side of one that is open. The stack can therefore be listed, and its nodes be searched by someone else.
#pragma once

#include <optional>
#include <vector>

#include "common/numbers.hpp"

namespace matchbound::binary {

// A `Subject` says what a decision is about.
template <class Subject>
class DecisionStack {
 public:
  struct Decision {
    Subject subject;
    bool is_up;          // The side in hand takes the subject.
    bool is_open;        // The other side has yet to be searched.
    Index trail_length;  // before the decision
    double bound;        // of the node that was split
    double fraction;     // of the subject, in that node's LP
  };

  // Whether nothing is left to search.
  bool is_finished() const { return is_finished_; }
  Index depth() const { return count_of(decisions_); }
  const std::vector<Decision>& decisions() const { return decisions_; }
  const Decision& operator[](Index at) const { return decisions_[at]; }
  const Decision& last() const { return decisions_.back(); }

  void push(Decision decision) { decisions_.push_back(std::move(decision)); }

  // Forgets all but the first `count` decisions.
  void keep(Index count) { decisions_.erase(decisions_.begin() + count, decisions_.end()); }

  void restart() {
    decisions_.clear();
    is_finished_ = false;
  }

  void finish() {
    decisions_.clear();
    is_finished_ = true;
  }

  // Turns to the other side of the last open decision whose bound is at most `cutoff`, or else finishes. `enter` gets
  // the decision once it is turned. It puts that side on the trail, or returns false if the side is impossible.
  template <class Enter>
  void backtrack(double cutoff, Enter&& enter) {
    for (; !decisions_.empty(); decisions_.pop_back()) {
      Decision& decision = decisions_.back();
      if (!decision.is_open || decision.bound > cutoff) continue;
      decision.is_open = false;
      decision.is_up = !decision.is_up;
      if (enter(decision)) return;
    }
    is_finished_ = true;
  }

  // Removes and returns the first decision. The search keeps its side in hand for good, and the caller owns the other.
  std::optional<Decision> hand_over() {
    if (decisions_.empty()) return std::nullopt;
    Decision first = std::move(decisions_.front());
    decisions_.erase(decisions_.begin());
    return first;
  }

 private:
  std::vector<Decision> decisions_;
  bool is_finished_ = false;
};

}  // namespace matchbound::binary
