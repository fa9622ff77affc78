// Brings the conditions of a batch into the lanes of one block after another.
#pragma once

#include "layered/wall/block.hpp"
#include "layered/wall/boundary.hpp"

namespace tbc::wall {

template <int L>
class Feed {
  public:
    // Fills in at once what all faces share.
    Feed(const Boundary& side, Index faces, FaceLanes<L>& lanes) : faces_(faces) {
        for (int end = 0; end < 2; ++end) {
            connect({side.h[end], greatest_h, lanes.h[end]});
            connect({side.ambient[end], endless, lanes.ambient[end]});
            connect({side.flux[end], endless, lanes.flux[end]});
        }
        connect({side.emissivity, endless, lanes.emissivity});
    }

    // Lanes past the last face repeat it.
    void move_to(Index first) const {
        for (int index = 0; index < count_; ++index) fill(lines_[index], first);
    }

  private:
    struct Line {
        Values values;
        double most;
        double* lanes;
    };

    void connect(const Line& line) {
        line.values.stride ? void(lines_[count_++] = line) : fill(line, 0);
    }

    void fill(const Line line, Index first) const {
        if (line.values.stride && first + L <= faces_) {
            const double* given = line.values.data + first;
            TBC_EACH_LANE(l) line.lanes[l] = given[l] < line.most ? given[l] : line.most;
            return;
        }
        for (int lane = 0; lane < L; ++lane) {
            line.lanes[lane] = std::min(line.values[std::min(first + lane, faces_ - 1)], line.most);
        }
    }

    Index faces_;
    Line lines_[7];
    int count_ = 0;
};

}  // namespace tbc::wall
