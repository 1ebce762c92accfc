// Depth-first search for the best packing of sets with no exact row, a slice of work at a time. It solves no LP.
//
// A node branches on the vertices that a clique cover leaves: each in turn is taken, and is then left out for good.
// Invariant: if a packing is worth more than `best_`, one of the best lies under a branch that has not been finished.
#pragma once

#include <optional>

#include "relax/packing/clique_cover.hpp"

namespace matchbound::packing {

class CoverSearch {
 public:
  struct Decision {
    Index set;
    bool is_taken, is_open;  // It is open if its other side has yet to be searched.
  };

  CoverSearch(const SetSystem& system, Poll& poll) : graph_(BitGraph::of(system, poll)) {
    Frame& root = frames_.emplace_back();
    graph_.list_all(root.left);
    take_obvious(root, poll);
    graph_ = graph_.ordered(root.left, poll);
    graph_.list_all(root.left);
    bound_ = root.worth + cover_.bound(graph_, root.left.data(), poll);
  }

  bool is_finished() const { return nodes_ && !depth_; }
  std::int64_t nodes() const { return nodes_; }
  // No packing is worth more.
  std::int64_t bound() const { return bound_; }

  // The sets of the best packing since the last call, if there has been one.
  std::optional<std::vector<Index>> take_solution() { return std::exchange(solution_, std::nullopt); }

  // Searches on for packings that are worth more than `to_beat`, which must not be less than before.
  void run(std::int64_t to_beat, std::int64_t work, std::int64_t nodes, Poll& poll) {
    best_ = std::max(best_, to_beat);
    const std::int64_t last = nodes_ + nodes;
    if (!nodes_) visit(poll);
    while (depth_ && poll.spent() < work && nodes_ < last) {
      if (count_of(frames_) == depth_) frames_.emplace_back();
      Frame &parent = frames_[depth_ - 1], &child = frames_[depth_];
      const Index vertex = parent.branches[parent.begun];
      ++parent.begun;
      clear_bit(parent.left.data(), vertex);
      child.left = parent.left;
      child.worth = parent.worth;
      chosen_.resize(parent.chosen);
      take(child, vertex);
      visit(poll);
      while (depth_ && frames_[depth_ - 1].begun == count_of(frames_[depth_ - 1].branches)) --depth_;
    }
  }

  // The decisions that this search still owns, from the first. A frame stands for several: it has left out the sets
  // of its finished branches, and takes that of the branch in hand.
  std::vector<Decision> decisions() const {
    std::vector<Decision> listed;
    for (Index level = owned_; level < depth_; ++level) {
      for (Index at = frames_[level].handed; at <= branch_in_hand(level); ++at) listed.push_back(decision(level, at));
    }
    return listed;
  }

  // This search keeps its first decision for good, and leaves the other side to the caller.
  void hand_over() {
    if (owned_ >= depth_) return;
    Frame& frame = frames_[owned_];
    const Decision first = decision(owned_, frame.handed);
    ++frame.handed;
    if (first.is_taken) {
      frame.branches.resize(frame.handed);
      ++owned_;
    }
  }

 private:
  struct Frame {
    std::vector<Word> left;
    std::int64_t worth = 0;
    Index chosen = 0;  // how many sets are taken here
    std::vector<Index> branches;
    Index begun = 0, handed = 0;  // of the branches
  };

  // The last frame has yet to begin its branch in hand.
  Index branch_in_hand(Index level) const { return frames_[level].begun - (level + 1 < depth_); }

  Decision decision(Index level, Index at) const {
    const std::vector<Index>& branches = frames_[level].branches;
    const bool is_taken = at == branch_in_hand(level);
    return {graph_.set[branches[at]], is_taken, is_taken && at + 1 < count_of(branches)};
  }

  void take(Frame& frame, Index vertex) {
    chosen_.push_back(graph_.set[vertex]);
    frame.worth += graph_.value[vertex];
    clear_bit(frame.left.data(), vertex);
    for (Index word = 0; word < graph_.words; ++word) frame.left[word] &= ~graph_.rivals(vertex)[word];
  }

  // Bounds the frame at `depth_`, and enters it unless that closes it.
  void visit(Poll& poll) {
    Frame& frame = frames_[depth_];
    ++nodes_;
    take_obvious(frame, poll);
    if (frame.worth > best_) {
      best_ = frame.worth;
      solution_ = chosen_;
    }
    cover_.find_uncovered(graph_, frame.left.data(), best_ - frame.worth, frame.branches, poll);
    std::ranges::reverse(frame.branches);
    frame.chosen = count_of(chosen_);
    frame.begun = 0;
    frame.handed = 0;
    depth_ += !frame.branches.empty();
  }

  void take_obvious(Frame& frame, Poll& poll) {
    const Word* left = frame.left.data();
    for (Index before = kNone; std::exchange(before, count_of(chosen_)) != count_of(chosen_);) {
      Index steps = 50;
      for_each_common(left, left, graph_.words, [&](Index vertex) {
        steps += 5;
        if (has_bit(left, vertex) && is_obvious(vertex, left)) take(frame, vertex);
      });
      poll.spend(steps);
    }
  }

  // Whether the vertex has two rivals at most, and is worth as much as any packing of them.
  bool is_obvious(Index vertex, const Word* left) const {
    Index rival[2], count = 0;
    for (Index word = 0; word < graph_.words; ++word) {
      for (Word bits = graph_.rivals(vertex)[word] & left[word]; bits; bits &= bits - 1) {
        if (count == 2) return false;
        rival[count++] = 64 * word + std::countr_zero(bits);
      }
    }
    const std::int64_t one = count ? graph_.value[rival[0]] : 0, other = count == 2 ? graph_.value[rival[1]] : 0;
    const bool clash = count == 2 && has_bit(graph_.rivals(rival[0]), rival[1]);
    return graph_.value[vertex] >= (clash ? std::max(one, other) : one + other);
  }

  BitGraph graph_;
  std::vector<Frame> frames_;
  Index depth_ = 0;
  Index owned_ = 0;  // The frames before this have been handed over.
  CliqueCover cover_;
  std::vector<Index> chosen_;
  std::optional<std::vector<Index>> solution_;
  std::int64_t best_ = -1, bound_ = 0, nodes_ = 0;
};

}  // namespace matchbound::packing
