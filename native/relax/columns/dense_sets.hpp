// The good sets of a bin with companions that holds few vertices, by reverse search (Uno, "An efficient algorithm for
// solving pseudo clique enumeration problem", 2010).
//
// For sets of one size, the vertices' own gains and the gain that is wanted can be spread over the pairs, so that a set
// is of use only if its pairs' weights add up to more than 0. That stays true as the member of least degree is taken
// out, again and again. So each such set is reached just once by adding vertices that then have the least degree, and
// through sets of positive weight alone. Weights are integers, rounded up, so that ties are decided alike everywhere.
#pragma once

#include "relax/columns/linked_bin.hpp"

namespace matchbound::columns {

class DenseSets {
 public:
  DenseSets(const LinkedBin& graph, Harvest& harvest, Poll& poll)
      : graph_(graph), harvest_(harvest), poll_(poll), set_(graph), count_(count_of(graph.vertices)) {}

  // Returns the fewest and the most vertices that a set can have, by their loads.
  static std::pair<Index, Index> sizes(const LinkedBin& graph) {
    std::vector<std::int64_t> loads;
    for (const LinkedBin::Vertex& vertex : graph.vertices) loads.push_back(vertex.load);
    std::ranges::sort(loads);
    Index fewest = 0, most = 0;
    for (std::int64_t load = 0; fewest < count_of(loads) && load < graph.bin->least_load; ++fewest)
      load += loads[loads.size() - 1 - fewest];
    for (std::int64_t room = graph.bin->most_load; most < count_of(loads) && loads[most] <= room; ++most)
      room -= loads[most];
    return {fewest, most};
  }

  // Offers the harvest every set that it wants, until it is over. What it wants must be finite.
  void search() {
    harvest_.offer(0, set_);
    gains_.assign(static_cast<std::size_t>(count_) * count_, 0);
    for (const Link& link : graph_.links) {
      gains_[cell(link.one, link.other)] += link.gain;
      gains_[cell(link.other, link.one)] += link.gain;
    }
    const auto [fewest, most] = sizes(graph_);
    for (size_ = std::max(fewest, 1); size_ <= most && !harvest_.is_over(); ++size_) {
      if (size_ > 1) weigh();
      for (Index vertex = 0; vertex < count_; ++vertex) {
        if (set_.fits(vertex)) add(vertex, 0);
      }
    }
  }

 private:
  using Weight = std::int32_t;

  std::size_t cell(Index row, Index vertex) const { return static_cast<std::size_t>(row) * count_ + vertex; }

  void weigh() {
    const double each = harvest_.least() / (size_ * (size_ - 1) / 2);
    const auto exact = [&](Index one, Index other) {
      return gains_[cell(one, other)] + (graph_.vertices[one].gain + graph_.vertices[other].gain) / (size_ - 1) - each;
    };
    double largest = 0x1p-20 * (graph_.magnitude + std::abs(each)) + 0x1p-500;
    for (Index one = 0; one < count_; ++one) {
      for (Index other = 0; other < one; ++other) largest = std::max(largest, std::abs(exact(one, other)));
    }
    const double scale = 0x1p29 / (largest * size_ * size_);
    weights_.assign(gains_.size(), 0);
    for (Index one = 0; one < count_; ++one) {
      for (Index other = 0; other < one; ++other)
        weights_[cell(one, other)] = weights_[cell(other, one)] = static_cast<Weight>(exact(one, other) * scale) + 2;
    }
    rises_.assign(cell(size_, 0), 0);
    std::vector<Weight> heaviest(size_);
    for (Index vertex = 0; vertex < count_; ++vertex) {
      std::ranges::partial_sort_copy(std::span(weights_).subspan(cell(vertex, 0), count_), heaviest, std::greater());
      Weight rise = 0;
      for (Index later = 1; later < size_; ++later) {
        rise += heaviest[later - 1];
        rises_[cell(later, vertex)] = rises_[cell(later - 1, vertex)] + rise;
      }
    }
    degrees_.assign(cell(size_, 0), 0);
    hopeful_.resize(degrees_.size());
    poll_.spend(8 * count_of(weights_));
  }

  // `total` is the weight of the set with this vertex.
  void add(Index vertex, Weight total) {
    set_.add(vertex);
    if (count_of(set_.members()) == size_) {
      harvest_.offer(gain(), set_);
    } else if (!harvest_.is_over()) {
      extend(total);
    }
    set_.remove_last();
  }

  void extend(Weight total) {
    const Index members = count_of(set_.members());
    const Index hopefuls = list_hopeful(total);
    const Weight* degree = &degrees_[cell(members, 0)];
    poll_.spend(25 + count_ / 2 + hopefuls * (2 + members));
    for (Index at = 0; at < hopefuls; ++at) {
      const Index vertex = hopeful_[cell(members, at)];
      const Weight* weight = &weights_[cell(vertex, 0)];
      const auto stays_above = [&](Index member) {
        return member != vertex && degree[member] + weight[member] + (member > vertex) > degree[vertex];
      };
      if (std::ranges::all_of(set_.members(), stays_above) && set_.fits(vertex)) add(vertex, total + degree[vertex]);
    }
  }

  // Brings the degrees up to date, and lists the vertices with which the set may still end above 0. No vertex that
  // follows one can have a greater degree than that one has by then. Returns their number.
  MATCHBOUND_VECTORISED Index list_hopeful(Weight total) {
    const Index members = count_of(set_.members()), later = size_ - members - 1, count = count_;
    const Weight* __restrict before = &degrees_[cell(members - 1, 0)];
    const Weight* __restrict weight = &weights_[cell(set_.members().back(), 0)];
    const Weight* __restrict rise = &rises_[cell(later, 0)];
    Weight* __restrict degree = &degrees_[cell(members, 0)];
    Index* __restrict hopeful = &hopeful_[cell(members, 0)];
    for (Index vertex = 0; vertex < count; ++vertex) {
      degree[vertex] = before[vertex] + weight[vertex];
      hopeful[vertex] = total + std::min(degree[vertex], (later + 1) * degree[vertex] + rise[vertex]) > 0;
    }
    Index listed = 0;
    for (Index vertex = 0; vertex < count; ++vertex) {
      const Index is_hopeful = hopeful[vertex];
      hopeful[listed] = vertex;
      listed += is_hopeful;
    }
    return listed;
  }

  double gain() const {
    double sum = 0;
    for (const Index one : set_.members()) {
      sum += graph_.vertices[one].gain;
      for (const Index other : set_.members()) sum += other < one ? gains_[cell(one, other)] : 0;
    }
    poll_.spend(size_ * size_);
    return sum;
  }

  const LinkedBin& graph_;
  Harvest& harvest_;
  Poll& poll_;
  PartialSet set_;
  Index count_;                  // of the vertices
  Index size_ = 0;               // of the sets that are being sought
  std::vector<double> gains_;    // by two vertices
  std::vector<Weight> weights_;  // by two vertices
  // By a number of later vertices and a vertex: the most by which their degrees together can exceed its own.
  std::vector<Weight> rises_;
  std::vector<Weight> degrees_;  // by a number of members and a vertex: its weights to the first so many
  std::vector<Index> hopeful_;   // by a number of members: a list of vertices
};

}  // namespace matchbound::columns
