// The epsilon-scaling auction, by double pushes, in O(n m log(nC)).
//
// Invariant: a matched row is within epsilon of its least cost + price. Costs are multiplied by more than the
// number of bidders, so at epsilon = 1 the matching is optimal, provided that no free column is dearer than a
// matched one. With more columns than rows, the variants differ in how they see to that:
//  - kHeap keeps the dearest columns in a heap, and only those may be matched. With a heap for each group of
//    columns it also meets strict limits on the groups.
//  - kVirtual adds bidders that find all columns free of cost.
//  - kReverse lets a free column that has a price bid for rows, by lowering it.
//
// An auction with no solution never ends, so one that takes long is checked apart. Throws if a price passes
// kLargest<Cost>, which takes up to n^2 C.
#pragma once

#include <deque>
#include <functional>
#include <queue>

#include "common/quad_heap.hpp"
#include "relax/matching/bidders.hpp"

namespace matchbound {

enum class Variant { kHeap, kVirtual, kReverse };

// Exactly `limit[g]` columns of group g are matched; the limits add up to the number of rows.
struct ColumnGroups {
  std::span<const Index> group_of, limit;
};

template <class Cost, class Rows>
class Auction {
 public:
  // `spread` is at least the difference between any two costs of a row. With no groups, all columns are one.
  // Only an auction with no groups may be given an `interim`.
  Auction(const Rows& rows, Variant variant, Cost spread, ColumnGroups groups, Interim* interim)
      : rows_(rows),
        interim_(interim),
        variant_(variant),
        groups_(groups),
        bidders_count_(variant == Variant::kVirtual ? rows.columns : rows.rows()),
        factor_(bidders_count_ + 1),
        spread_(spread * factor_),
        bidders_(rows, factor_, variant != Variant::kReverse),
        batch_size_(variant == Variant::kHeap && bidders_.has_short_rows() ? kBatch : 1),
        price_(rows.columns),
        holder_(rows.columns),
        in_heap_(rows.columns),
        heaps_(std::max<std::size_t>(groups.limit.size(), 1)) {}

  // With groups, the caller has made sure that there is a solution.
  Ending run(std::int64_t effort, Poll& poll) {
    effort += poll.spent();
    if (variant_ == Variant::kReverse) list_columns();
    for (Index column = 0; variant_ == Variant::kVirtual && column < rows_.columns; ++column)
      heaps_[0].push({0, column});
    patience_ = groups_.limit.empty() ? kPatience * std::int64_t{bidders_count_} + 1000 : kUnlimited;
    // A large epsilon runs through the shortlists for nothing if prices hardly need to move, as with
    // independent costs. So a small one gets the first try, for about the work of pricing everything once.
    epsilon_ = bidders_.typical_spread(price_, poll) / kShortlistDivisor;
    Ending ending = epsilon_ > 0 && epsilon_ < spread_ / kFirstDivisor ? refine(rows_.edges(), poll) : Ending::kGaveUp;
    if (ending == Ending::kGaveUp) {
      epsilon_ = std::max<Cost>(spread_ / kFirstDivisor, 1);
      ending = refine(effort - poll.spent(), poll);
    }
    patience_ = kUnlimited;
    for (bool has_leapt = false; ending == Ending::kSolved && epsilon_ > 1;) {
      bidders_.try_favourites();
      // Once few rows are outbid, further phases would only find the same matching again. So the last one gets a try.
      if (!has_leapt && 2 * outbid_ < bidders_count_ && epsilon_ / kDivisor > 1) {
        const Cost calm = std::exchange(epsilon_, 1);
        if (refine(kLeapEffort * phase_effort_, poll) == Ending::kSolved) break;
        epsilon_ = calm, has_leapt = true;
      }
      epsilon_ = std::max<Cost>(epsilon_ / kDivisor, 1);
      ending = refine(effort - poll.spent(), poll);
    }
    return ending;
  }

  std::vector<Index> column_of() const {
    std::vector<Index> columns(rows_.rows());
    for (Index column = 0; column < rows_.columns; ++column) {
      if (is_matched(column)) columns[holder_[column]] = column;
    }
    return columns;
  }

  // Exact duals: by column, and then by group. A column's price includes its group's, and equals it if the
  // column is free. They are the least such prices, which are longest paths; measured down from today's
  // prices, with epsilon added to each edge, no length is negative, and rounding takes the epsilons off again.
  std::vector<Cost> exact_prices(Poll& poll) {
    const Index n = rows_.columns, groups = count_of(groups_.limit);
    std::vector<Cost> level = price_;
    std::vector<std::vector<Index>> members(groups);
    for (Index group = 0; group < groups; ++group) level.push_back(heaps_[group].empty() ? 0 : cheapest(heaps_[group]));
    for (Index column = 0; groups && column < n; ++column) members[group_of(column)].push_back(column);
    std::vector<Cost> least(level.size());  // The longest paths so far; a node's distance is its level less this.
    std::vector<Entry> first;
    std::vector<bool> is_due(level.size());  // whether a node has to be scanned at its present price
    for (Index node = 0; node < count_of(level); ++node) {
      if (node >= n || groups || is_matched(node)) first.push_back({level[node], node}), is_due[node] = true;
    }
    // Few nodes stay at 0, so the paths that start there are kept out of the busy heap.
    Index due = count_of(first);
    Heap starts({}, std::move(first));
    QuadHeap<Cost> reached;
    const auto raise = [&](Index node, Cost price) {
      if (price <= least[node]) return;
      least[node] = price, reached.push(level[node] - price, node);
      due += !is_due[node], is_due[node] = true;
    };
    const auto scan = [&](Index node) {
      const Cost price = least[node];
      if (node >= n) {
        for (const Index column : members[node - n]) raise(column, is_matched(column) ? price : 0);
      } else if (is_matched(node)) {
        Cost own = kInfinite<Cost>;
        rows_.scan(holder_[node], [&](Index column, Cost cost) { own = column == node ? std::min(own, cost) : own; });
        rows_.scan(holder_[node], [&](Index column, Cost cost) { raise(column, price + (own - cost) * factor_ - 1); });
        poll.spend(2 * rows_.degree(holder_[node]) + 16);
      } else if (groups) {
        raise(n + group_of(node), price);
      }
    };
    // Several nodes are taken at once, so that their rows load together. The first of them is final, and one that
    // is taken too soon comes up again.
    for (std::vector<Index> batch, holders; due > 0; batch.clear(), holders.clear()) {
      while (due > 0 && count_of(batch) < batch_size_) {
        const bool is_start = reached.empty() || (!starts.empty() && starts.top().first < reached.least());
        const Index node = is_start ? starts.top().second : reached.pop().second;
        if (is_start) starts.pop();
        if (!is_due[node]) continue;
        is_due[node] = false, --due, batch.push_back(node);
      }
      for (const Index node : batch) holders.push_back(node < n ? holder_[node] : kNone);
      rows_.prefetch(holders);
      for (const Index row : holders) {
        if (row == kNone || row >= rows_.rows() || batch_size_ == 1) continue;
        rows_.scan(row, [&](Index column, Cost) { load_ahead(&least[column]); });
      }
      for (const Index node : batch) scan(node);
    }
    for (Index node = count_of(least) - 1; node >= 0; --node) {
      least[node] = (least[node] + factor_ - 1) / factor_;
      if (groups && node < n && !is_matched(node)) least[node] = least[n + group_of(node)];
    }
    return least;
  }

 private:
  using Entry = std::pair<Cost, Index>;
  using Heap = std::priority_queue<Entry, std::vector<Entry>, std::greater<>>;
  static constexpr Cost kFirstDivisor = 16, kDivisor = 8, kShortlistDivisor = 32;
  static constexpr Index kPatience = 40, kBatch = 16, kLeapEffort = 2;

  bool is_matched(Index column) const { return holder_[column] != kNone && holder_[column] < rows_.rows(); }
  Index group_of(Index column) const { return groups_.limit.empty() ? 0 : groups_.group_of[column]; }
  bool uses_heaps() const {
    return variant_ == Variant::kHeap && (rows_.columns > rows_.rows() || !groups_.limit.empty());
  }

  Ending refine(std::int64_t effort, Poll& poll) {
    const std::int64_t before = poll.spent();
    if (uses_heaps()) relabel_unmatched();
    std::ranges::fill(holder_, kNone);
    waiting_.resize(bidders_count_);
    std::iota(waiting_.begin(), waiting_.end(), 0);
    if (variant_ == Variant::kReverse) prepare_reverse(poll);
    for (outbid_ = 0; !waiting_.empty();) {
      if (poll.spent() - before > effort) return Ending::kGaveUp;
      if (!serve_batch(poll)) return Ending::kInfeasible;
    }
    phase_effort_ = poll.spent() - before;
    while (!unsold_.empty()) reverse_step(poll);
    MATCHBOUND_ASSERT(is_optimal_within<Cost>(epsilon_, rows_, factor_, {column_of(), price_}));
    // A matching is within epsilon for each bidder, and the costs are multiplied by more than their number.
    if (interim_ && epsilon_ - 1 < interim_->excess) *interim_ = {column_of(), epsilon_ - 1};
    return Ending::kSolved;
  }

  // Takes the next few bidders together, so that their loads from memory overlap. False if there is no solution.
  bool serve_batch(Poll& poll) {
    const Index count = std::min(count_of(waiting_), batch_size_);
    Index batch[kBatch];
    Cost seen[kBatch];
    for (Index k = 0; k < count; ++k) batch[k] = waiting_.front(), waiting_.pop_front();
    if (patience_ > 0 && (patience_ -= count) <= 0 && !has_full_matching(rows_, poll)) return false;
    if (variant_ == Variant::kReverse && seat_[batch[0]] != kNone) return true;
    if (count > 1) bidders_.prefetch(std::span(batch, count));
    for (Index k = 0; k < count; ++k) {
      bids_[k] = batch[k] < rows_.rows() ? bidders_.bid(batch[k], price_, poll) : virtual_bid(poll);
      if (bids_[k].column == kNone) return false;
      seen[k] = price_[bids_[k].column];
      load_ahead(&holder_[bids_[k].column]);
    }
    // Prices only rise within a batch, so a bid stands unless its own column has been sold since.
    for (Index k = 0; k < count; ++k) {
      if (price_[bids_[k].column] != seen[k]) bids_[k] = bidders_.bid(batch[k], price_, poll);
      double_push(batch[k], bids_[k], poll);
    }
    return true;
  }

  void double_push(Index bidder, const Bid<Cost>& bid, Poll& poll) {
    // A row with no second choice need not outbid by more than any other row could.
    const Cost rise = std::min(bid.second - bid.best, spread_) + epsilon_;
    if ((price_[bid.column] += rise) > kLargest<Cost>) overflow();
    const Index loser = std::exchange(holder_[bid.column], bidder);
    if (loser != kNone) waiting_.push_back(loser), ++outbid_;
    if (uses_heaps() && !in_heap_[bid.column]) admit(bid.column);
    if (variant_ != Variant::kReverse) return;
    value_[bidder] = bid.best + rise, seat_[bidder] = bid.column;
    if (loser != kNone) return void(seat_[loser] = kNone);
    // Changing direction only when the matching has grown makes sure of progress.
    while (!unsold_.empty() && !reverse_step(poll)) continue;
  }

  // Keys may be out of date, but only too low.
  Cost cheapest(Heap& heap) {
    while (heap.top().first != price_[heap.top().second]) {
      const Index column = heap.top().second;
      heap.pop(), heap.push({price_[column], column});
    }
    return heap.top().first;
  }

  void admit(Index column) {
    Heap& heap = heaps_[group_of(column)];
    heap.push({price_[column], column}), in_heap_[column] = true;
    if (count_of(heap) <= (groups_.limit.empty() ? rows_.rows() : groups_.limit[group_of(column)])) return;
    cheapest(heap);
    const Index out = heap.top().second;
    heap.pop(), in_heap_[out] = false;
    if (holder_[out] != kNone) waiting_.push_back(std::exchange(holder_[out], kNone)), ++outbid_;
  }

  // Left far below the matched columns, free ones would be won and lost again many times. Staying epsilon
  // short keeps them apart from the cheapest matched one.
  void relabel_unmatched() {
    for (Index column = 0; column < rows_.columns; ++column) {
      Heap& heap = heaps_[group_of(column)];
      if (!in_heap_[column] && !heap.empty()) price_[column] = std::max(price_[column], cheapest(heap) - epsilon_);
    }
  }

  Bid<Cost> virtual_bid(Poll& poll) {
    Heap& heap = heaps_[0];
    Bid<Cost> bid{.best = cheapest(heap)};
    bid.column = heap.top().second;
    heap.pop();
    if (!heap.empty()) bid.second = cheapest(heap);
    heap.push({bid.best, bid.column});
    poll.spend(32);
    return bid;
  }

  void list_columns() {
    column_start_.assign(rows_.columns + 2, 0);
    for (Index row = 0; row < rows_.rows(); ++row)
      rows_.scan(row, [&](Index column, Cost) { ++column_start_[column + 2]; });
    std::partial_sum(column_start_.begin(), column_start_.end(), column_start_.begin());
    suitors_.resize(column_start_.back());
    for (Index row = 0; row < rows_.rows(); ++row) {
      rows_.scan(row, [&](Index column, Cost cost) { suitors_[column_start_[column + 1]++] = {cost * factor_, row}; });
    }
  }

  void prepare_reverse(Poll& poll) {
    seat_.assign(rows_.rows(), kNone), value_.resize(rows_.rows());
    for (Index row = 0; row < rows_.rows(); ++row) value_[row] = bidders_.bid(row, price_, poll).best;
    for (Index column = 0; column < rows_.columns; ++column) {
      if (price_[column] > 0) unsold_.push_back(column);
    }
  }

  // True if the matching has grown.
  bool reverse_step(Poll& poll) {
    const Index column = unsold_.back();
    unsold_.pop_back();
    if (holder_[column] != kNone || price_[column] == 0) return false;
    Bid<Cost> bid;  // of the negated price that each row would pay
    for (auto k = column_start_[column]; k < column_start_[column + 1]; ++k) {
      bid.consider(suitors_[k].second, suitors_[k].first - value_[suitors_[k].second]);
    }
    poll.spend(column_start_[column + 1] - column_start_[column] + 4);
    price_[column] = std::max<Cost>(0, -bid.second - epsilon_);
    if (-bid.best <= epsilon_) return false;
    const Index row = holder_[column] = bid.column, old = std::exchange(seat_[row], column);
    value_[row] += bid.best + price_[column];
    if (old != kNone) holder_[old] = kNone, unsold_.push_back(old);
    return old == kNone;
  }

  const Rows& rows_;
  Interim* interim_;  // may be null
  Variant variant_;
  ColumnGroups groups_;
  Index bidders_count_;
  Cost factor_, spread_, epsilon_ = 1;
  Bidders<Cost, Rows> bidders_;
  Index batch_size_;  // Only the forward auction of real rows can take bids out of turn.
  std::vector<Cost> price_;
  std::vector<Index> holder_;
  std::deque<Index> waiting_;
  std::int64_t patience_ = 0;                   // bids until feasibility is checked
  std::int64_t outbid_ = 0, phase_effort_ = 0;  // of the latest phase
  Bid<Cost> bids_[kBatch];                      // of the latest batch

  std::vector<bool> in_heap_;
  std::vector<Heap> heaps_;  // by group; under kVirtual, all the columns

  std::vector<std::int64_t> column_start_;
  std::vector<Entry> suitors_;  // by column: cost, row
  std::vector<Cost> value_;     // by row: what it pays, or would
  std::vector<Index> seat_, unsold_;
};

}  // namespace matchbound
