import algorithms.MinIntChangeC;
import algorithms.datastructure.NumericalData;
import java.io.OutputStream;
import java.io.PrintStream;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.Scanner;

/** Lets kaytoue_miner.py call the original MinIntChange, and adds the filter on Δ that it lacks. */
public class KaytoueDriver {
    static class Filtered extends MinIntChangeC {
        final double[][] table;
        final int minDelta;
        final List<BitSet> kept = new ArrayList<>();

        Filtered(NumericalData data, int minSupport, int minDelta) {
            super(data, minSupport);
            this.table = data.values;
            this.minDelta = minDelta;
        }

        @Override
        protected void process(double[][] asked, int column, int end, BitSet rows, double[][] box) {
            int before = closedCount;
            super.process(asked, column, end, rows, box);
            boolean accepted = closedCount != before;
            if (accepted && isStable(rows, box)) kept.add(rows);
        }

        /** Stops at the first face that is too small, and counts no face further than needed. */
        boolean isStable(BitSet rows, double[][] box) {
            for (int column = 0; column < box.length; column++) {
                for (double limit : box[column]) {
                    int face = 0;
                    int row = rows.nextSetBit(0);
                    for (; row >= 0 && face < minDelta; row = rows.nextSetBit(row + 1)) {
                        if (table[row][column] == limit) face++;
                    }
                    if (face < minDelta) return false;
                }
            }
            return true;
        }
    }

    /** Answers each request with one line. */
    public static void main(String[] unused) {
        Scanner requests = new Scanner(System.in);
        PrintStream answers = System.out;
        System.setOut(new PrintStream(OutputStream.nullOutputStream()));
        NumericalData data = new NumericalData();
        List<BitSet> kept = List.of();
        while (requests.hasNext()) {
            String request = requests.next();
            if (request.equals("table")) {
                data.values = new double[requests.nextInt()][requests.nextInt()];
                for (double[] row : data.values) {
                    for (int column = 0; column < row.length; column++) row[column] = requests.nextInt();
                }
                answers.println("ready");
            } else if (request.equals("mine")) {
                Filtered search = new Filtered(data, requests.nextInt(), requests.nextInt());
                search.start();
                kept = search.kept;
                answers.println(kept.size());
            } else if (request.equals("count")) {
                MinIntChangeC search = new MinIntChangeC(data, requests.nextInt());
                search.start();
                answers.println(search.closedCount);
            } else {
                answers.println(kept.toString().replace('{', '[').replace('}', ']'));
            }
            answers.flush();
        }
    }
}
