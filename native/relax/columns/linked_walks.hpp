// Finds good sets of a bin with companions quickly, and proves nothing.
//
// From one vertex, a walk adds whichever gains most until the bin is full, since a set may lose before its links pay.
// It goes back to the best size, and then takes steps of a tabu search, each of which adds or removes a vertex.
#pragma once

#include "relax/columns/linked_bin.hpp"

namespace matchbound::columns {

class LinkedWalks {
 public:
  LinkedWalks(const LinkedBin& graph, Poll& poll)
      : graph_(graph), poll_(poll), set_(graph), states_(graph.vertices.size()) {}

  // Returns the best set of a walk from this vertex. Its gain is minus infinity if the walk has met none.
  LinkedSet walk_from(Index first) {
    best_ = {-HUGE_VAL, {}};
    if (!set_.fits(first)) return best_;
    gain_ = 0;
    for (Index vertex = 0; vertex < count_of(states_); ++vertex) states_[vertex] = {graph_.vertices[vertex].gain};
    grow(first);
    Index last_gain = 0;
    for (Index step = 1; step - last_gain <= kPatience; ++step) {
      const Index vertex = best_step(step, true);
      if (vertex == kNone) break;
      flip(vertex);
      states_[vertex].free_from = step + (states_[vertex].is_in ? 3 : 5) + step % 3;
      if (keep_if_best()) last_gain = step;
    }
    while (!set_.members().empty()) set_.remove_last();
    return best_;
  }

 private:
  static constexpr Index kPatience = 12;
  static constexpr double kLeastGain = 1e-12;  // as a share of all gains, so that rounding cannot keep a walk going

  struct State {
    double gain;  // what the vertex adds to the other members
    bool is_in = false;
    Index free_from = 0;  // the step at which it is no longer tabu
  };

  void grow(Index first) {
    Index best_size = 0;
    for (Index vertex = first; vertex != kNone; vertex = best_step(0, false)) {
      // A set that loses more and more will not recover.
      if (best_size && count_of(set_.members()) > best_size + kPatience && states_[vertex].gain <= 0) break;
      flip(vertex);
      if (keep_if_best()) best_size = count_of(set_.members());
    }
    while (best_size && count_of(set_.members()) > best_size) flip(set_.members().back());
  }

  // Returns the vertex whose flip gains most, or kNone. One that a lower limit calls for goes before any other.
  Index best_step(Index step, bool may_remove) {
    Index best = kNone;
    std::pair best_rank(false, -HUGE_VAL);
    const bool is_complete = set_.is_complete();
    for (Index vertex = 0; vertex < count_of(states_); ++vertex) {
      const State& own = states_[vertex];
      const std::pair rank(!is_complete && !own.is_in && set_.is_needed(vertex), own.is_in ? -own.gain : own.gain);
      if (rank <= best_rank || own.free_from > step || !(own.is_in ? may_remove : set_.fits(vertex))) continue;
      best = vertex;
      best_rank = rank;
    }
    poll_.spend(20 + count_of(states_));
    return best;
  }

  void flip(Index vertex) {
    State& own = states_[vertex];
    own.is_in = !own.is_in;
    const double sign = own.is_in ? 1 : -1;
    own.is_in ? set_.add(vertex) : set_.remove(vertex);
    gain_ += sign * own.gain;
    for (const auto& [other, gain] : graph_.vertices[vertex].links) states_[other].gain += sign * gain;
    poll_.spend(count_of(graph_.vertices[vertex].links) / 2);
  }

  bool keep_if_best() {
    if (gain_ <= best_.gain + kLeastGain * graph_.magnitude || !set_.is_complete()) return false;
    best_.gain = gain_;
    best_.members = set_.members();
    return true;
  }

  const LinkedBin& graph_;
  Poll& poll_;
  PartialSet set_;
  std::vector<State> states_;  // by vertex
  double gain_ = 0;
  LinkedSet best_;
};

}  // namespace matchbound::columns
