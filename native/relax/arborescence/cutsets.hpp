// Finds the cutset inequalities that a fractional solution violates, by maximum flows on its support.
//
// The root must be able to send each vertex as much as enters it. A circuit in a whole solution is the case
// in which it can send nothing. Flows are only a guide to which valid cuts to add, so doubles will do.
#pragma once

#include <vector>

#include "relax/arborescence/dual_ascent.hpp"

namespace matchbound {

class CutsetSeparator {
 public:
  CutsetSeparator(const Graph& graph, std::span<const double> value, double violation)
      : graph_(graph),
        violation_(violation),
        links_(graph.vertices()),
        inflow_(graph.vertices()),
        source_(graph.vertices()),
        visit_(graph.vertices()),
        via_(graph.vertices()),
        edge_of_(graph.arcs(), kNone) {
    for (Index head = 0; head < graph.vertices(); ++head) {
      for (Index arc = graph.first(head); arc < graph.end(head); ++arc) {
        if (value[arc] > kTiny) add_edge(arc, head, value[arc]), inflow_[head] += value[arc];
      }
    }
    source_[graph.root] = true;
  }

  // Up to `nested` cuts for each of `terminals`, until the poll has spent `max_work`. Each cut found is filled, so the
  // next is a different one.
  Cuts separate(std::span<const Index> terminals, Index nested, std::int64_t max_work, Poll& poll) {
    Cuts cuts;
    std::vector<Index> entering;
    for (const Index terminal : terminals) {
      if (poll.spent() > max_work) break;
      const double demand = std::min(inflow_[terminal], 1.0);
      double missing = demand;
      for (Index round = 0; round < nested && !source_[terminal]; ++round) {
        missing -= send_to(terminal, missing, poll);
        if (missing <= violation_) break;
        entering.clear();
        for (const Index head : queue_) {
          for (Index arc = graph_.first(head); arc < graph_.end(head); ++arc) {
            if (visit_[graph_.tail(arc)] == search_) continue;
            entering.push_back(arc);
            if (edge_of_[arc] == kNone) add_edge(arc, head, 0);
            capacity_[edge_of_[arc]] += 1, residual_[edge_of_[arc]] += 1;
          }
          poll.spend(graph_.end(head) - graph_.first(head));
        }
        cuts.add(terminal, queue_, entering);
        if (entering.empty()) break;
      }
      // No violated cut can hold a vertex that gets a whole unit, so later searches may stop there.
      if (demand - missing >= 1 - violation_) source_[terminal] = true;
      for (; !used_.empty(); used_.pop_back()) {
        for (const Index edge : {used_.back(), used_.back() ^ 1}) residual_[edge] = capacity_[edge];
      }
    }
    return cuts;
  }

 private:
  static constexpr double kTiny = 1e-7;

  // Edge e leads from `from_[e]`, and e ^ 1 is its reverse. A vertex lists the edges into it.
  void add_edge(Index arc, Index head, double capacity) {
    edge_of_[arc] = count_of(from_);
    for (const auto& [from, to, residual] :
         {std::tuple(graph_.tail(arc), head, capacity), {head, graph_.tail(arc), 0.0}}) {
      links_[to].push_back(count_of(from_));
      from_.push_back(from), capacity_.push_back(residual), residual_.push_back(residual);
    }
  }

  // Shortest augmenting paths, searched from the sink. If they fall short, `queue_` is its side of the cut.
  double send_to(Index sink, double wanted, Poll& poll) {
    double sent = 0;
    while (wanted - sent > violation_) {
      const Index origin = nearest_source(sink, poll);
      if (origin == kNone) break;
      double amount = wanted - sent;
      for (Index at = origin; at != sink; at = from_[via_[at] ^ 1]) amount = std::min(amount, residual_[via_[at]]);
      for (Index at = origin; at != sink; at = from_[via_[at] ^ 1]) {
        residual_[via_[at]] -= amount, residual_[via_[at] ^ 1] += amount;
        used_.push_back(via_[at]);
      }
      sent += amount;
    }
    return sent;
  }

  Index nearest_source(Index sink, Poll& poll) {
    visit_[sink] = ++search_;
    queue_.assign(1, sink);
    for (std::size_t next = 0; next < queue_.size(); ++next) {
      poll.spend(count_of(links_[queue_[next]]) + 1);
      for (const Index edge : links_[queue_[next]]) {
        const Index from = from_[edge];
        if (residual_[edge] <= kTiny || visit_[from] == search_) continue;
        visit_[from] = search_, via_[from] = edge;
        if (source_[from]) return from;
        queue_.push_back(from);
      }
    }
    return kNone;
  }

  const Graph& graph_;
  double violation_;  // the least that counts
  std::vector<std::vector<Index>> links_;
  std::vector<double> inflow_;
  Flags source_;
  std::vector<std::int64_t> visit_;
  std::vector<Index> via_, edge_of_, from_, queue_, used_;
  std::vector<double> capacity_, residual_;
  std::int64_t search_ = 0;
};

}  // namespace matchbound
