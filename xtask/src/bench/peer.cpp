// Times zita-convolver on a dense matrix with no added latency: peer INPUTS OUTPUTS TAPS BLOCK.
// Each line of input asks for one trial, "LARGEST_PARTITION FRAMES", and is answered with its CPU seconds.

#include <sched.h>
#include <unistd.h>
#include <zita-convolver.h>

#include <algorithm>
#include <cmath>
#include <ctime>
#include <iostream>
#include <random>
#include <stdexcept>
#include <string>
#include <vector>

static void require(bool condition, const char* complaint) {
    if (!condition) throw std::runtime_error(complaint);
}

int main(int count, char** arguments) try {
    require(count == 5, "expected INPUTS OUTPUTS TAPS BLOCK");
    const int inputs = std::stoi(arguments[1]), outputs = std::stoi(arguments[2]);
    const int taps = std::stoi(arguments[3]), block = std::stoi(arguments[4]);
    // Filters and signals are all windows of one noise. The convolver keeps its own copy of each filter.
    std::vector<float> noise(taps + block + inputs * outputs);
    std::minstd_rand random;
    for (float& sample : noise) sample = std::uniform_real_distribution<float>(-1, 1)(random);

    for (int largest, frames; std::cin >> largest >> frames;) {
        Convproc convolver;
        convolver.set_options(Convproc::OPT_FFTW_MEASURE | Convproc::OPT_VECTOR_MODE);
        require(!convolver.configure(inputs, outputs, taps, block, block, largest, 1), "sizes refused");
        for (int pair = 0; pair < inputs * outputs; pair++)
            require(!convolver.impdata_create(pair % inputs, pair / inputs, 1, &noise[pair], 0, taps),
                    "filter refused");
        require(!convolver.start_process(0, SCHED_OTHER), "threads refused");
        usleep(50000);  // It gives wrong results until its threads have started.
        const auto play = [&](int length) {
            for (int done = 0; done < length; done += block) {
                for (int input = 0; input < inputs; input++)
                    std::copy_n(&noise[input], block, convolver.inpdata(input));
                convolver.process(true);
            }
        };
        play(taps + 2 * largest);
        const std::clock_t start = std::clock();
        play(frames);
        const double seconds = double(std::clock() - start) / CLOCKS_PER_SEC;

        double expected = 0;
        for (int input = 0; input < inputs; input++)
            for (int tap = 0; tap < taps; tap++)
                expected += double(noise[input + tap]) * noise[input + block - 1 - tap % block];
        require(std::abs(convolver.outdata(0)[block - 1] - expected) < 1e-3 * std::sqrt(inputs * taps),
                "its output differs from the plain sum");
        std::cout << seconds << std::endl;
    }
} catch (const std::exception& error) {
    std::cerr << "zita-convolver: " << error.what() << '\n';
    return 1;
}
