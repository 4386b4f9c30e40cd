// Answers one request a line with HermiT, so that thousands of ontologies share one JVM.
// Requests: "consistent FILE" and "classify FILE". peers.py starts it.

import java.io.*;
import java.util.*;
import org.semanticweb.HermiT.Configuration;
import org.semanticweb.HermiT.Reasoner;
import org.semanticweb.owlapi.apibinding.OWLManager;
import org.semanticweb.owlapi.model.*;

public class Hermit {
    public static void main(String[] arguments) throws IOException {
        BufferedReader requests = new BufferedReader(new InputStreamReader(System.in, "UTF-8"));
        PrintStream answers = new PrintStream(System.out, true, "UTF-8");
        answers.println("ready");
        for (String line; (line = requests.readLine()) != null; ) {
            String[] words = line.split(" ", 2);
            try {
                OWLOntology ontology = OWLManager.createOWLOntologyManager().loadOntologyFromOntologyDocument(new File(words[1]));
                Configuration configuration = new Configuration();
                configuration.individualTaskTimeout = Long.parseLong(arguments[0]);
                Reasoner reasoner = new Reasoner(configuration, ontology);
                answers.println(words[0].equals("classify") ? subsumptions(ontology, reasoner) : reasoner.isConsistent());
            } catch (Throwable failure) {
                answers.println("failed " + failure.getClass().getSimpleName());
            }
        }
    }

    /** All pairs of a class and one that includes it, as IRIs separated by spaces. */
    static String subsumptions(OWLOntology ontology, Reasoner reasoner) {
        StringBuilder pairs = new StringBuilder();
        reasoner.classifyClasses();
        for (OWLClass sub : ontology.getClassesInSignature()) {
            Set<OWLClass> supers = new HashSet<>(reasoner.getEquivalentClasses(sub).getEntities());
            if (reasoner.isSatisfiable(sub)) supers.addAll(reasoner.getSuperClasses(sub, false).getFlattened());
            for (OWLClass sup : supers) pairs.append(sub.getIRI()).append(' ').append(sup.getIRI()).append(' ');
        }
        return pairs.toString();
    }
}
