// Bounds a packing by cliques of the conflict graph, tightened by unit propagation.
//
// Each clique has a weight, and a vertex is *covered* if its cliques weigh as much as it is worth. A packing has at
// most one vertex of a clique, so the covered vertices give it no more than the total weight. A vertex that lacks some
// weight may get it for nothing. Suppose that it is taken, and that any clique with one vertex left takes that one. If
// a clique then runs empty, a packing with the vertex misses one of the cliques that led there. So any weight that all
// of those have to spare counts for the vertex too, and is then spent.
#pragma once

#include "common/poll.hpp"
#include "relax/packing/bit_graph.hpp"

namespace matchbound::packing {

class CliqueCover {
 public:
  // Lists vertices of `left`, rising, without which no packing of `left` is worth more than `budget`.
  void find_uncovered(const BitGraph& graph, const Word* left, std::int64_t budget, std::vector<Index>& uncovered,
                      Poll& poll) {
    graph_ = &graph, words_ = graph.words;
    cover(left, budget, poll);
    uncovered.clear();
    counted_.assign(left, left + words_);
    for_each_common(short_.data(), left, words_, [&](Index vertex) {
      if (make_up(vertex, poll)) return;
      uncovered.push_back(vertex);
      clear_bit(counted_.data(), vertex);
    });
  }

  // The weight of cliques that cover all of `left`.
  std::int64_t bound(const BitGraph& graph, const Word* left, Poll& poll) {
    graph_ = &graph, words_ = graph.words;
    return cover(left, kInfinite<std::int64_t> * 2, poll);
  }

 private:
  static constexpr Index kSeveral = -2;

  Word* members(Index clique) { return members_.data() + static_cast<std::size_t>(clique) * words_; }
  Word* ousted(Index step) { return ousted_.data() + static_cast<std::size_t>(step) * words_; }

  // Grows cliques greedily among the vertices that are short of weight, until the budget is used. Returns their weight.
  std::int64_t cover(const Word* left, std::int64_t budget, Poll& poll) {
    const Index words = words_;
    short_.assign(left, left + words);
    lack_ = graph_->value;
    spare_.clear();
    alive_.resize(words);
    members_.resize(std::max(members_.size(), graph_->matrix.size() + words));
    ousted_.resize(members_.size());
    std::int64_t total = 0;
    for (Index first = 0; first < words && total < budget;) {
      if (!short_[first]) {
        ++first;
        continue;
      }
      Word *clique = members(count_of(spare_)), *fitting = alive_.data();
      for (Index word = 0; word < words; ++word) clique[word] = 0, fitting[word] = short_[word];
      std::int64_t weight = budget - total, steps = 10;
      for (Index word = first; word < words; ++word) {
        while (fitting[word]) {
          const Index vertex = 64 * word + std::countr_zero(fitting[word]);
          const Word* rivals = graph_->rivals(vertex);
          set_bit(clique, vertex);
          weight = std::min(weight, lack_[vertex]);
          for (Index later = word; later < words; ++later) fitting[later] &= rivals[later];
          steps += 4 + (words - word) / 2;
        }
      }
      for_each_common(clique, clique, words, [&](Index vertex) {
        if (!(lack_[vertex] -= weight)) clear_bit(short_.data(), vertex);
      });
      spare_.push_back(weight);
      total += weight;
      poll.spend(steps);
    }
    return total;
  }

  // Whether conflicts give the vertex all that it lacks. If not, nothing is spent.
  bool make_up(Index vertex, Poll& poll) {
    spent_.clear();
    std::int64_t& lack = lack_[vertex];
    while (lack && propagate(vertex, lack, poll)) {
    }
    if (!lack) return true;
    for (const auto& [clique, weight] : spent_) spare_[clique] += weight;
    return false;
  }

  // Takes the vertex, and spends weight on each conflict that follows. False if it has run out of conflicts; true if
  // the vertex lacks nothing, or a clique that has forced a step has nothing left.
  bool propagate(Index vertex, std::int64_t& lack, Poll& poll) {
    std::copy_n(counted_.data(), words_, alive_.data());
    forcing_.clear();
    take(vertex, kNone);
    waiting_.clear();
    for (Index clique = count_of(spare_) - 1; clique >= 0; --clique) {
      if (spare_[clique]) waiting_.push_back(clique);
    }
    for (Index steps = 0; steps < count_of(forcing_);) {
      steps = count_of(forcing_);
      poll.spend(20 + count_of(waiting_) * (2 + words_));
      Index kept = 0;
      for (const Index clique : waiting_) {
        const Index only = only_member(clique);
        if (only == kSeveral) {
          waiting_[kept++] = clique;
        } else if (only != kNone) {
          take(only, clique);
        } else if (spend(clique, lack, poll)) {
          return true;
        }
      }
      waiting_.resize(kept);
    }
    return false;
  }

  // The clique's one vertex that is alive, or kNone, or kSeveral.
  Index only_member(Index clique) {
    const Word* own = members(clique);
    Word any = 0, twice = 0;
    Index where = 0, filled = 0;
    for (Index word = 0; word < words_; ++word) {
      const Word bits = own[word] & alive_[word];
      twice |= bits & (bits - 1);
      any |= bits;
      filled += bits != 0;
      where = bits ? word : where;
    }
    return twice || filled > 1 ? kSeveral : any ? 64 * where + std::countr_zero(any) : kNone;
  }

  // A step that ousts nothing is in no conflict, and is not recorded. The first is always.
  void take(Index vertex, Index clique) {
    const Word* rivals = graph_->rivals(vertex);
    Word *gone = ousted(count_of(forcing_)), any = 0;
    for (Index word = 0; word < words_; ++word) {
      any |= gone[word] = alive_[word] & rivals[word];
      alive_[word] &= ~rivals[word];
    }
    if (any || clique == kNone) forcing_.push_back(clique);
  }

  // Spends the weight that an empty clique and its causes share. Returns whether that ends the propagation.
  bool spend(Index empty, std::int64_t& lack, Poll& poll) {
    needed_.assign(members(empty), members(empty) + words_);
    const std::size_t first = spent_.size();
    spent_.push_back({empty, 0});
    std::int64_t weight = std::min(lack, spare_[empty]);
    for (Index step = count_of(forcing_) - 1; step > 0; --step) {
      Word common = 0;
      for (Index word = 0; word < words_; ++word) common |= ousted(step)[word] & needed_[word];
      if (!common) continue;
      const Index cause = forcing_[step];
      for (Index word = 0; word < words_; ++word) needed_[word] |= members(cause)[word];
      spent_.push_back({cause, 0});
      weight = std::min(weight, spare_[cause]);
    }
    poll.spend(10 + count_of(forcing_) * (2 + words_));
    bool is_over = !(lack -= weight);
    for (auto& [clique, amount] : std::span(spent_).subspan(first)) {
      spare_[clique] -= amount = weight;
      is_over |= clique != empty && !spare_[clique];
    }
    return is_over;
  }

  const BitGraph* graph_ = nullptr;
  Index words_ = 0;
  std::vector<Word> members_;        // by clique
  std::vector<std::int64_t> spare_;  // by clique: its weight that no conflict has spent
  std::vector<std::int64_t> lack_;   // by vertex
  std::vector<Word> short_;          // the vertices that the cliques alone do not cover
  std::vector<Word> counted_;        // those that have not been listed as uncovered
  std::vector<Word> alive_, needed_;
  std::vector<Index> forcing_;  // by step of the propagation: the clique that has forced it
  std::vector<Word> ousted_;    // by step
  std::vector<Index> waiting_;
  std::vector<std::pair<Index, std::int64_t>> spent_;  // on the current vertex, by clique
};

}  // namespace matchbound::packing
